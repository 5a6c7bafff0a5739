"""Richardson-Lucy's iteration, with room for a prior."""

import operator
from collections.abc import Callable, Iterator

import numpy as np

from deblur_core import Problem
from deblur_core.toolkit import Array, blockwise

# Given the scene, it changes in place the shares by which each sample is about to grow. They must stay above -1.
Prior = Callable[[Array, Array], None]

_BARELY_SEEN = 0.05  # margin pixels with less of their light in the frame take shorter steps


def iterates(
    problem: Problem, background: float, accelerate: bool = True, prior: Prior | None = None, robust: bool = False
) -> Iterator[tuple[Array, float]]:
    """The scene above `background`, which is good until the next, and its residual.

    If `robust`, samples that are not valid are left out, and clipped ones are lower bounds.
    """
    from deblur_plugins.parts.kernels import lucy as kernels

    K, number = problem.blur, problem.observed.dtype.type

    def packed(array: Array) -> Array:
        return np.require(array, number, ["C", "W"])

    g, tiny = packed(problem.observed - background), 1e-7 * problem.scale
    lift = min(max(0.0, -float(g.min())), 5 * problem.sigma) + tiny
    np.maximum(g, -lift, out=g)
    valid = problem.valid if robust else None
    clipped = np.nonzero(problem.observed >= problem.ceiling) if robust and problem.ceiling < np.inf else None
    coverage = packed(K.adjoint(np.ones_like(g) if valid is None else valid.astype(number)))
    np.maximum(coverage, _BARELY_SEEN, out=coverage)
    f = packed(problem.start() - background if K.domain != K.shape else np.full_like(g, g.mean()))
    np.maximum(f, 0.1 * problem.sigma, out=f)
    plain, change = f.copy(), np.zeros(f.shape, number)

    def compare(fit: Array, g: Array) -> float:
        return float(kernels.compare(fit.ravel(), g.ravel(), number(lift), number(tiny)))

    def grow(f: Array, growth: Array, change: Array, coverage: Array) -> tuple[float, float]:
        return kernels.grow(f.ravel(), growth.ravel(), None if prior else coverage.ravel(), change.ravel())

    def extrapolate(f: Array, plain: Array) -> None:
        kernels.extrapolate(f.ravel(), plain.ravel(), number(momentum), number(1e-6 * tiny))

    blockwise(compare, ratio := packed(K.apply(f)), g)
    while True:
        if valid is not None:
            ratio *= valid
        if clipped is not None:
            ratio[clipped] = np.maximum(ratio[clipped], 0)
        growth = packed(K.adjoint(ratio))
        if prior:
            blockwise(operator.itruediv, growth, coverage)
            prior(f, growth)
        alignment, length = np.sum(blockwise(grow, f, growth, change, coverage), axis=0)
        momentum = min(max(float(alignment / (length or 1)), 0), 0.95) * accelerate
        blockwise(extrapolate, f, plain)
        change = growth
        residual = sum(blockwise(compare, ratio := packed(K.apply(f)), g)) ** 0.5
        yield f, residual
