"""Total variation by ADMM, after Almeida and Figueiredo (2013).

The splits are u = K x + coloured noise, which makes the data term pointwise; v = ∇x; and, under constraints, w = x.
"""

import itertools
import os
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from deblur_core import Problem, Step
from deblur_core.toolkit import Array, laplacian, parallel_map
from deblur_plugins.parts.bands import fused, over_rows
from deblur_plugins.parts.opponent import analyse, synthesise
from deblur_plugins.parts.splitting.data_fit import DataFit, effort
from deblur_plugins.parts.splitting.options import DONE

_RELAXATION = 1.8
_REVIEWS = (0.5, 0.75)  # how far through the planned iterations the result is checked
_SETTLED = 8  # a shorter run has no result to check
_CUT = 0.09  # the weight over the penalty on v, which sets how fast edges form
_LEAST_GAIN = 0.08  # Huber's rounding: slopes under _CUT × this are penalised quadratically, against terracing


def usual_weight(fit: DataFit) -> float:
    return float(7.3 * fit.sigma**2 * (0.01 / fit.sigma) ** 0.5 * len(fit.g) ** 0.25)


def usual_iterations(problem: Problem, bounded: bool | None, stars: bool | None) -> int:
    """Constraints converge slowly, and points of light against a floor slowest. A photo seldom touches its floor."""
    if bounded and (stars or not problem.linear_light):
        return 100 if stars else 50
    return max(14, round(10 + 12 * effort(problem))) if problem.convolution.boundary in ("unknown", "periodic") else 40


def steps(fit: DataFit, weight: float, planned: int) -> Iterator[Step]:
    for count, (x, blurred) in enumerate(iterates(fit, weight, planned), 1):
        yield fit.step(x, blurred, DONE if count >= planned else "")


def iterates(fit: DataFit, weight: float, planned: int) -> Iterator[tuple[Array, Array]]:
    """x and K x, on their way to the least of ½ the data term + weight TV(x). Each is good until the next."""
    from deblur_plugins.parts.kernels import splitting as kernels

    reviews = {round(share * planned) for share in _REVIEWS if planned >= _SETTLED}
    shape = fit.canvas.shape
    on_gradient = weight / _CUT
    on_data = 1.0 if fit.weight.all() else min(1.0, 0.7 * on_gradient**0.5)
    on_bounds = (3 if fit.stars else 1.5) * on_gradient * fit.constrained
    white = not fit.coloured.any()
    kept = 1 / (1 + on_data * fit.coloured)  # the rest of a misfit is put down to coloured noise
    denominator = on_data * kept * fit.power + on_gradient * laplacian(shape) + on_bounds
    from_data, from_prior = on_data * kept * fit.H.conj() / denominator, on_gradient / denominator
    trust = fit.weight / (fit.weight + on_data)
    x, blurred = fit.g.copy(), fit.blur(fit.g)
    # Each split keeps s = its variable plus its multiplier, from which both follow.
    model = blurred
    s_data, s_bounds = blurred.copy(), x.copy() if fit.constrained else x
    s_gradient = np.zeros((len(shape), *x.shape), np.float32)
    relaxation = np.float32(1)
    target = np.empty_like(x)
    ceiling = np.zeros(x.shape, bool) if fit.clipped is None else fit.clipped

    for count in itertools.count():
        if count in reviews:
            fit.review(model)
            trust = fit.weight / (fit.weight + on_data)
        pull = gradient_step(s_gradient, x, relaxation)
        if fit.constrained:
            s_bounds += relaxation * (x - fit.project(s_bounds)) if relaxation > 1 else 0
            pull += on_bounds / on_gradient * (2 * (bounded := fit.project(s_bounds)) - s_bounds)
        fused(kernels.data_step, target, s_data, model, fit.g, trust, ceiling, numbers=[_RELAXATION * bool(count)])
        data, prior = _both(analyse, (target, pull), x[0].size)
        seen = [np.empty_like(spectrum) for spectrum in data]
        fused(kernels.solve_tv, data, prior, seen, from_data, from_prior, fit.H, kept)
        x, model = _both(lambda spectra: synthesise(spectra, shape), (prior, data), x[0].size)
        blurred = model if white or fit.constrained else synthesise(seen, shape)
        del data, prior, seen, pull
        if fit.constrained and relaxation == 1:  # w has not moved yet
            bounded = fit.project(x)
        yield (bounded, fit.blur(bounded)) if fit.constrained else (x, blurred)
        relaxation = np.float32(_RELAXATION)


def _both(transform: Callable[[Any], Any], pair: Sequence[Any], size: int) -> list[Any]:
    """Two transforms side by side keep two cores busier than one after the other would."""
    if size < 50_000 or (os.cpu_count() or 1) > 3:
        return [transform(item) for item in pair]
    return parallel_map(transform, pair)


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
