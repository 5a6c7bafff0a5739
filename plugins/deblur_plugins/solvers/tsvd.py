from collections.abc import Generator

import numpy as np
from pydantic import Field

from deblur_core import Problem, Step, Traits
from deblur_plugins.parts.families import SPECTRAL
from deblur_plugins.parts.spectral import DIRECT, SpectralFilter


class Tsvd(SpectralFilter):
    """Truncated singular value decomposition, with generalised cross-validation.

    Problem: min ‖g - K f‖ over the components whose singular value is at least `cutoff`.
    Solution: those components divided by their singular values, and the rest dropped.
    Reference: Hansen, Nagy and O'Leary, Deblurring Images (2006), as compared in Xu et al. (2014).
    """

    traits = Traits(
        title="Truncated SVD", family=SPECTRAL, use="The textbook sharp cut-off; it rings at edges.", square=True
    )

    cutoff: float | None = Field(None, gt=0, le=10, description="Smallest singular value kept; automatic minimises GCV")

    def automatic(self, problem: Problem) -> dict[str, object]:
        K, g = self._transform(problem)
        order = np.argsort(np.abs(K.values), axis=None)
        values, counts, power = (a.ravel()[order] for a in (np.abs(K.values), K.counts, K.counts * np.abs(g) ** 2))
        size = problem.observed.size
        scores = self._gcv(np.cumsum(power), size - np.cumsum(counts, dtype=np.float64), size)[:-1]
        # Cut only between distinct values, and not where GCV rests on a handful of components.
        scores[(np.diff(values) <= 1e-9 * values[1:]) | (values[1:] < 1e-5)] = np.inf
        scores[: values.size // 100] = np.inf
        if not np.isfinite(scores).any():
            return {"cutoff": 1e-5}
        return {"cutoff": float(values[np.argmin(scores) :][:2].mean())}

    def iterate(self, problem: Problem) -> Generator[Step, None, str]:
        assert self.cutoff is not None
        K, g = self._transform(problem)
        kept = np.abs(K.values) >= self.cutoff
        yield Step(K.synthesise(g * kept / np.where(kept, K.values, 1)), done=DIRECT)
        return DIRECT
