from collections.abc import Iterator

import numpy as np
from pydantic import Field

from deblur_core import Problem, Solver, Step, Traits
from deblur_core.toolkit import Array, blockwise, dot
from deblur_plugins.parts.families import CLASSIC

_BARELY_SEEN = 0.05  # margin pixels with less of their light in the frame take shorter steps


class RichardsonLucy(Solver):
    """Richardson-Lucy: the most likely image under photon noise.

    Problem: max Σ g log(K f + b) - K f with f ≥ 0, regularised by stopping at the noise level.
    Update: f *= Kᵀ(g / (K f + b)) / Kᵀ1, whose divisor makes it correct at the borders, extrapolated
    as by Biggs and Andrews (1997). Read-out noise is lifted above zero on both sides of the ratio.
    The result is f + b, on the input's own level.
    Reference: Richardson (1972) and Lucy (1974).
    """

    traits = Traits(
        title="Richardson-Lucy",
        family=CLASSIC,
        use="Stars and fluorescence; keeps flux, never goes below the background.",
        boundaries=("unknown", "reflexive", "periodic", "zero"),
    )

    background: float | None = Field(
        None, description="Level of the sky or dark current; automatic is 0 unless that is negative"
    )
    accelerate: bool = Field(True, description="Extrapolate, which needs far fewer iterations")

    def automatic(self, problem: Problem) -> dict[str, object]:
        return {"background": min(0.0, problem.limits[0] + 3 * problem.sigma)}

    def iterate(self, problem: Problem) -> Iterator[Step]:
        assert self.background is not None
        K, g = problem.blur, problem.observed - self.background
        tiny = 1e-7 * problem.scale
        lift = min(max(0.0, -float(g.min())), 5 * problem.sigma) + tiny
        g = np.maximum(g, -lift)
        inverse_coverage = 1 / np.maximum(K.adjoint(np.ones_like(g)), _BARELY_SEEN)
        f = problem.start() - self.background if K.domain != K.shape else np.full_like(g, g.mean())
        f = np.maximum(f, 0.1 * problem.sigma)
        plain, change = f.copy(), np.zeros_like(f)

        def compare(fit: Array, g: Array) -> float:
            """Turns the fit into g / fit - 1, which keeps its digits as the fit improves."""
            r = g - fit
            fit += lift
            np.divide(r, np.maximum(fit, tiny, out=fit), out=fit)
            return dot(r, r)

        def multiply(f: Array, correction: Array, inverse_coverage: Array, change: Array) -> Array:
            correction *= inverse_coverage
            correction *= f
            f += correction
            return np.array([dot(correction, change), dot(change, change)])

        def extrapolate(f: Array, plain: Array) -> None:
            ahead = np.maximum(momentum * (f - plain), -0.5 * f)
            plain[:] = f
            np.maximum(np.add(f, ahead, out=f), 1e-6 * tiny, out=f)

        blockwise(compare, ratio := K.apply(f), g)
        while True:
            correction = K.adjoint(ratio)
            alignment, length = np.sum(blockwise(multiply, f, correction, inverse_coverage, change), axis=0)
            momentum = min(max(float(alignment / (length or 1)), 0), 0.95) * self.accelerate
            blockwise(extrapolate, f, plain)
            change, ratio = correction, K.apply(f)
            residual = sum(blockwise(compare, ratio, g)) ** 0.5
            yield Step(f + self.background if self.background else f, residual=residual)
