"""Reading the misfit g - K x that a result leaves: trouble, lost light, and grain. Arrays are (channel, *pixels)."""

import numpy as np

from deblur_core import Blur
from deblur_core.toolkit import Array

# benchmarks/noise.py sets these.
_NEIGHBOURHOOD = 9  # pixels across
_OVER_NOISE, _OVER_USUAL = 1.1, 2.0  # a squared misfit is trouble if this many times both the noise's and the usual one
_AT_EDGES = 0.05  # a sound result still misses this share of an edge's relief
_STRONGEST_GRAIN = 2.0  # in sigmas; anything stronger is an edge or a block


def trust(misfit: Array, explained: Array, sigma: float) -> Array:
    """From 1 where the misfit is only noise, towards 0 where no scene under this blur gives the picture.

    That is so on something that moved, or round a light. Fitting the picture there would make ripples.
    """
    energy = _local_mean(misfit.sum(axis=0) ** 2, _NEIGHBOURHOOD) / len(misfit)
    tolerated = max(_OVER_NOISE * sigma**2, _OVER_USUAL * float(np.median(energy[::4, ::4])))
    brightness = explained.sum(axis=0) / len(explained) ** 0.5
    relief = _local_mean((brightness - _local_mean(brightness, _NEIGHBOURHOOD)) ** 2, _NEIGHBOURHOOD)
    return np.asarray(1 / np.maximum(energy / (tolerated + _AT_EDGES**2 * relief), 1) ** 2)


def lost_light(misfit: Array, psf: Array) -> Array:
    """The light that the prior took from points. Adding it to the data gives it back (Osher et al., 2005)."""
    from scipy.ndimage import gaussian_filter

    width = 0.5 * float(np.sum(psf**2)) ** (-1 / psf.ndim)
    return np.asarray(gaussian_filter(misfit, width, axes=range(1, misfit.ndim)))


def grain(misfit: Array, x: Array, sigma: float) -> Array:
    """The fine noise in brightness that the result lacks, faded out where it would lie over detail."""
    noise, scene = misfit.mean(axis=0), x.mean(axis=0)
    noise -= _local_mean(noise, 5)
    limit = _STRONGEST_GRAIN * sigma / len(misfit) ** 0.5
    detail = _local_mean((scene - _local_mean(scene, 3)) ** 2, 3)
    return np.asarray(noise.clip(-limit, limit) / (1 + detail / limit**2))


def _local_mean(image: Array, side: int) -> Array:
    return Blur(np.ones((side,) * image.ndim), image.shape).apply(image)
