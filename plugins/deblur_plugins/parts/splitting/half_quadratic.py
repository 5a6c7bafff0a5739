"""Half-quadratic splitting: fit the data and denoise in turn, while the denoiser's level falls."""

import itertools
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from deblur_core import Step
from deblur_core.toolkit import Array
from deblur_plugins.parts.bands import fused, pointwise
from deblur_plugins.parts.splitting import tv_admm
from deblur_plugins.parts.splitting.data_fit import DataFit
from deblur_plugins.parts.splitting.options import DONE

Denoise = Callable[[Array, float], Array]

# benchmarks/noise.py sets these.
_COUPLING = 0.206
_MOMENTUM = 0.58
_LONGEST_STEP = 6  # in levels; a sound step restores about what the denoiser took
_TV_SHARE = 0.15  # the two priors err differently, so a little of TV's answer lowers the error


def levels(sigma: float, count: int) -> Array:
    last = 0.0115 * (sigma / 0.01) ** 0.4
    return np.geomspace(max(0.08 * (sigma / 0.01) ** 0.11, last), last, count)


def steps(fit: DataFit, denoise: Denoise, warm_up: int, count: int) -> Iterator[Step]:
    """`warm_up` iterations of total variation and `count` of splitting; after that, more at the last level."""
    for start, blurred in itertools.islice(tv_admm.iterates(fit, tv_admm.usual_weight(fit), warm_up), warm_up):
        yield fit.step(start, blurred, "")
    schedule = levels(fit.sigma, count).tolist()
    z = previous = start
    blurred_start = blurred_previous = blurred
    passes = 1 if fit.effort < 0.25 and fit.clipped is None else 2
    for number in itertools.count(1):
        level = schedule[min(number, count) - 1]
        coupling = _COUPLING * (level / schedule[-1]) ** 0.09 * (fit.sigma / level) ** 2
        momentum = _MOMENTUM * (number <= count)
        ahead = _towards(z, previous, -momentum), _towards(blurred, blurred_previous, -momentum)
        previous, blurred_previous = z, blurred
        z = fit.project(denoise(_fitted(fit, *ahead, coupling, passes, level), level))
        blurred = fit.blur(z)
        done = DONE if number >= count else ""
        yield fit.step(_towards(z, start, _TV_SHARE), _towards(blurred, blurred_start, _TV_SHARE), done)


def _fitted(fit: DataFit, z: Array, blurred: Array, coupling: float, passes: int, level: float) -> Array:
    x = fit.nearest_fit(z, blurred, coupling, passes)
    if fit.constrained:  # an inexact fit and a projection can feed each other without bound
        pointwise(partial(_hold_near, _LONGEST_STEP * level), x, z)
    return x


def _towards(here: Array, there: Array, share: float) -> Array:
    from deblur_plugins.parts.kernels import splitting as kernels

    fused(kernels.move, moved := np.empty_like(here), here, there, numbers=[share])
    return moved


def _hold_near(reach: float, x: Array, middle: Array) -> None:
    np.minimum(np.maximum(x, middle - reach, out=x), middle + reach, out=x)
