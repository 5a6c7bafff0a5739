from collections.abc import Generator

import numpy as np
from pydantic import Field

from deblur_core import Problem, Step, Traits
from deblur_plugins.parts.families import SPECTRAL
from deblur_plugins.parts.spectral import DIRECT, SpectralFilter, least_on_log_scale


class Tikhonov(SpectralFilter):
    """Tikhonov regularisation, with generalised cross-validation.

    Problem: min ‖g - K f‖² + alpha² ‖f - m‖², where m is the image's mean, or 0 as in the textbook. Pulling
    a bright picture towards 0 darkens it, and GCV then picks far too small an alpha.
    Solution: each spectral component times s / (s² + alpha²). The antireflexive transform is not
    orthogonal, so there it solves (K² + alpha² I) f = K g, the usual reblurring form.
    Reference: Hansen, Nagy and O'Leary, Deblurring Images (2006), as compared in Xu et al. (2014).
    """

    traits = Traits(title="Tikhonov", family=SPECTRAL, use="The textbook linear filter, in one step.", square=True)

    alpha: float | None = Field(None, gt=0, le=100, description="Regularisation; automatic minimises GCV")
    about_mean: bool = Field(True, description="Regularise towards the image's mean, not towards 0")
    gcv_weight: float = Field(1.2, ge=1, le=3, description="Weight on GCV's degrees of freedom; 1 is plain GCV")

    def automatic(self, problem: Problem) -> dict[str, object]:
        K, g = self._transform(problem, self._level(problem))
        squares, power = np.abs(K.values) ** 2, K.counts * np.abs(g) ** 2

        def gcv(alpha: float) -> float:
            kept = squares / (squares + alpha**2)
            return float(self._gcv(np.sum((1 - kept) ** 2 * power), np.sum(K.counts * kept), problem.observed.size))

        return {"alpha": least_on_log_scale(gcv, 1e-5, 1)}

    def iterate(self, problem: Problem) -> Generator[Step, None, str]:
        assert self.alpha is not None
        level = self._level(problem)
        K, g = self._transform(problem, level)
        yield Step(level + K.synthesise(K.values.conj() * g / (np.abs(K.values) ** 2 + self.alpha**2)), done=DIRECT)
        return DIRECT

    def _level(self, problem: Problem) -> float:
        return float(problem.observed.mean(dtype=np.float64)) if self.about_mean else 0.0
