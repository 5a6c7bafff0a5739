"""Total variation by ADMM, after Almeida and Figueiredo (2013).

The splits are u = K x, which makes the data term pointwise; v = ∇x; and, under constraints, w = x.
"""

from collections.abc import Iterator

import numpy as np

from deblur_core import Problem
from deblur_core.toolkit import Array, blockwise, laplacian
from deblur_plugins.parts.bands import over_rows
from deblur_plugins.parts.splitting.data_fit import DataFit, effort

_RELAXATION = 1.8
_CUT = 0.09  # the weight over the penalty on v, which sets how fast edges form
_LEAST_GAIN = 0.08  # Huber's rounding: slopes under _CUT × this are penalised quadratically, against terracing


def usual_weight(fit: DataFit) -> float:
    return float(7.3 * fit.sigma**2 * (0.01 / fit.sigma) ** 0.5 * len(fit.g) ** 0.25)


def usual_iterations(problem: Problem, bounded: bool | None, stars: bool | None) -> int:
    """Constraints converge slowly, and points of light against a floor slowest. A photo seldom touches its floor."""
    if bounded and (stars or not problem.linear_light):
        return 100 if stars else 50
    return round(10 + 17 * effort(problem)) if problem.convolution.boundary in ("unknown", "periodic") else 40


def iterates(fit: DataFit, weight: float) -> Iterator[tuple[Array, Array]]:
    """x and K x, on their way to argmin ½ Σ w (K x - g)² + weight TV(x). Each is good until the next."""
    shape = fit.canvas.shape
    on_gradient = weight / _CUT
    on_data = 1.0 if fit.weight.all() else min(1.0, 0.7 * on_gradient**0.5)
    on_bounds = (8 if fit.stars else 1.5) * on_gradient * fit.constrained
    kept = 1 / (1 + on_data * fit.coloured)  # the rest of a misfit is put down to coloured noise
    denominator = on_data * kept * fit.power + on_gradient * laplacian(shape) + on_bounds
    from_data, from_prior = on_data * kept * fit.H.conj() / denominator, on_gradient / denominator
    trust = fit.weight / (fit.weight + on_data)
    x, blurred = fit.g.copy(), fit.blur(fit.g)
    # Each split keeps s = its variable plus its multiplier, from which both follow.
    model = blurred
    s_data, s_bounds = blurred.copy(), x.copy()
    s_gradient = np.zeros((len(shape), *x.shape), np.float32)
    relaxation = np.float32(1)
    sources = np.empty((2, *x.shape), np.float32)
    ceiling = np.zeros(x.shape, bool) if fit.clipped is None else fit.clipped

    def data_step(target: Array, s: Array, blurred: Array, g: Array, trust: Array, clipped: Array) -> None:
        """Advance `s`, and set `target` to u less its multiplier."""

        def correction() -> Array:
            pull = g - s
            pull *= trust
            return pull if fit.clipped is None else np.maximum(pull, 0, out=pull, where=clipped)

        if relaxation > 1:
            s += relaxation * (blurred - s - correction())
        np.add(s, 2 * correction(), out=target)

    while True:
        sources[1] = gradient_step(s_gradient, x, relaxation)
        if fit.constrained:
            s_bounds += relaxation * (x - fit.project(s_bounds)) if relaxation > 1 else 0
            sources[1] += on_bounds / on_gradient * (2 * (bounded := fit.project(s_bounds)) - s_bounds)
        for c in range(len(x)):
            blockwise(data_step, sources[0, c], s_data[c], model[c], fit.g[c], trust[c], ceiling[c])
        data, prior = fit.analyse(sources[0]), fit.analyse(sources[1])
        spectrum = from_data * data + from_prior * prior
        seen = fit.H * spectrum
        model = fit.synthesise(data + kept * (seen - data))
        x, blurred = fit.synthesise(spectrum), fit.synthesise(seen)
        if fit.constrained and relaxation == 1:  # w has not moved yet
            bounded = fit.project(x)
        yield (bounded, fit.blur(bounded)) if fit.constrained else (x, blurred)
        relaxation = np.float32(_RELAXATION)


def gradient_step(s: Array, x: Array, relaxation: np.float32) -> Array:
    """Advance `s` in place, and return ∇ᵀ(v less its multiplier)."""
    if x.ndim != 3:
        return plain_gradient_step(s, x, relaxation)
    from deblur_plugins.parts.kernels import tv_admm as kernels

    reflected, pull = np.empty_like(s), np.empty_like(x)
    over_rows(kernels.advance, x, s, reflected, relaxation, np.float32(_CUT), np.float32(_LEAST_GAIN))
    over_rows(kernels.negative_divergence, pull, reflected)
    return pull


def plain_gradient_step(s: Array, x: Array, relaxation: np.float32) -> Array:
    def shrunk() -> Array:
        length = np.sqrt(np.sum(s**2, axis=(0, 1)))  # over axes and channels, so colours share their edges
        return np.asarray(s * np.maximum(1 - _CUT / np.maximum(length, _CUT), _LEAST_GAIN))

    axes = range(1, x.ndim)
    s += relaxation * (np.stack([np.roll(x, -1, axis) - x for axis in axes]) - shrunk())
    return np.asarray(sum(np.roll(part, 1, axis) - part for axis, part in zip(axes, 2 * shrunk() - s, strict=True)))
