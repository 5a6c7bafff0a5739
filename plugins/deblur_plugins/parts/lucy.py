"""Richardson-Lucy's iteration, with room for a prior."""

from collections.abc import Callable, Iterator

import numpy as np

from deblur_core import Problem
from deblur_core.toolkit import Array, blockwise, dot

# Given the scene, it changes in place the shares by which each sample is about to grow. They must stay above -1.
Prior = Callable[[Array, Array], None]

_BARELY_SEEN = 0.05  # margin pixels with less of their light in the frame take shorter steps


def iterates(
    problem: Problem, background: float, accelerate: bool = True, prior: Prior | None = None, robust: bool = False
) -> Iterator[tuple[Array, float]]:
    """The scene above `background`, which is good until the next, and its residual.

    If `robust`, samples that are not valid are left out, and clipped ones are lower bounds.
    """
    K, g = problem.blur, problem.observed - background
    tiny = 1e-7 * problem.scale
    lift = min(max(0.0, -float(g.min())), 5 * problem.sigma) + tiny
    g = np.maximum(g, -lift)
    valid = problem.valid if robust else None
    clipped = np.nonzero(problem.observed >= problem.ceiling) if robust and problem.ceiling < np.inf else None
    inverse_coverage = 1 / np.maximum(
        K.adjoint(np.ones_like(g) if valid is None else valid.astype(g.dtype)), _BARELY_SEEN
    )
    f = problem.start() - background if K.domain != K.shape else np.full_like(g, g.mean())
    f = np.maximum(f, 0.1 * problem.sigma)
    plain, change = f.copy(), np.zeros_like(f)

    def compare(fit: Array, g: Array) -> float:
        """Turns the fit into g / fit - 1, which keeps its digits as the fit improves."""
        r = g - fit
        fit += lift
        np.divide(r, np.maximum(fit, tiny, out=fit), out=fit)
        return dot(r, r)

    def multiply(f: Array, correction: Array, change: Array) -> Array:
        correction *= f
        f += correction
        return np.array([dot(correction, change), dot(change, change)])

    def extrapolate(f: Array, plain: Array) -> None:
        ahead = np.maximum(momentum * (f - plain), -0.5 * f)
        plain[:] = f
        np.maximum(np.add(f, ahead, out=f), 1e-6 * tiny, out=f)

    blockwise(compare, ratio := K.apply(f), g)
    while True:
        if valid is not None:
            ratio *= valid
        if clipped is not None:
            ratio[clipped] = np.maximum(ratio[clipped], 0)
        correction = K.adjoint(ratio)
        correction *= inverse_coverage
        if prior:
            prior(f, correction)
        alignment, length = np.sum(blockwise(multiply, f, correction, change), axis=0)
        momentum = min(max(float(alignment / (length or 1)), 0), 0.95) * accelerate
        blockwise(extrapolate, f, plain)
        change, ratio = correction, K.apply(f)
        residual = sum(blockwise(compare, ratio, g)) ** 0.5
        yield f, residual
