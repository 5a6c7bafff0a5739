"""Putting a PSF on other pixels. Centres are at index size // 2."""

import math

import numpy as np

from deblur_core.numerics.arrays import Array, Shape


def rebinned(psf: Array, axis: int, factor: float) -> Array:
    """With `factor` new pixels to an old one along one axis, keeping the light in each interval."""
    from scipy.interpolate import PchipInterpolator

    n = psf.shape[axis]
    centre = n // 2 + 0.5
    half = math.ceil(centre * factor - 0.5)
    edges = np.clip((np.arange(-half, half + 2) - 0.5) / factor + centre, 0, n)
    light = np.insert(np.cumsum(psf, axis), 0, 0, axis)
    return np.asarray(np.diff(PchipInterpolator(np.arange(n + 1), light, axis)(edges), axis=axis))


def resized_about_centre(psf: Array, shape: Shape) -> Array:
    """Cut, or padded with zeros."""
    resized = np.zeros(shape, psf.dtype)
    common = np.minimum(psf.shape, shape)

    def middle(sides: Shape) -> tuple[slice, ...]:
        return tuple(slice(n // 2 - m // 2, n // 2 - m // 2 + m) for n, m in zip(sides, common, strict=True))

    resized[middle(shape)] = psf[middle(psf.shape)]
    return resized


def stacked(psfs: list[Array]) -> Array:
    """On a new first axis, padded to one odd shape."""
    shape = tuple(int(n) | 1 for n in np.max([psf.shape for psf in psfs], axis=0))
    return np.stack([resized_about_centre(psf, shape) for psf in psfs])
