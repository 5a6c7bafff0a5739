"""Cleaning a measured PSF, and taking one from a streak or a highlight. Each returns a new PSF."""

import math

import numpy as np

from deblur_core.blur.psf import centre_psf, centroid, normalise_psf, psf_center, trim_psf
from deblur_core.errors import DeblurError
from deblur_core.numerics.arrays import Array, grey
from deblur_core.numerics.rebinning import rebinned
from deblur_core.numerics.robust import robust_sigma
from deblur_core.plugin.psf_spec import PsfSpec

_LARGEST = 4096


def rim(array: Array) -> Array:
    """The values on the outside, along the axes that have an inside."""
    outside = np.ones(array.shape, bool)
    outside[tuple(slice(1, -1) if n > 2 else slice(None) for n in array.shape)] = False
    return np.asarray(array[outside] if outside.any() else array.ravel())


def _odd(psf: Array) -> Array:
    return centre_psf(psf, psf_center(psf, None))


def recentre(psf: Array) -> Array:
    """Put the bright part's centroid on the middle pixel, padding so that nothing is lost."""
    bright = np.maximum(psf - 0.05 * psf.max() - max(np.median(rim(psf)), 0), 0)
    middle = np.rint(centroid(bright if bright.any() else psf))
    return normalise_psf(centre_psf(*trim_psf(psf, tuple(map(int, middle)))))


def subtract_background(psf: Array) -> Array:
    """Take away the level of the rim, and whatever does not stand out from its noise."""
    edge = rim(psf)
    level = np.median(edge)
    above = psf - level
    above[above <= 2 * robust_sigma(edge - level)] = 0
    if not above.any():
        raise DeblurError("Nothing stands out from the background. Take in some background round a bright spot.")
    return normalise_psf(above)


def crop(psf: Array, size: int) -> Array:
    """Keep at most `size` pixels about the centre on each axis, rounded up to an odd number."""
    if size < 1:
        raise DeblurError(f"Cannot crop a PSF to {size} pixels.")
    odd = _odd(psf)
    return normalise_psf(odd[tuple(slice(max(n // 2 - size // 2, 0), n // 2 + size // 2 + 1) for n in odd.shape)])


def flip(psf: Array, axis: int) -> Array:
    """Mirror about the centre: axis -1 swaps left and right, -2 up and down."""
    return normalise_psf(np.flip(_odd(psf), axis))


def rescale(psf: Array, factor: float) -> Array:
    """Resample across, keeping the light in each area. `factor` is the PSF's pixel size over the image's."""
    if not 0 < factor * max(psf.shape[-2:]) <= _LARGEST:
        raise DeblurError(
            f"The scale factor must be positive and give at most {_LARGEST} pixels, and {factor} does not."
        )
    return normalise_psf(rebinned(rebinned(_odd(psf), -2, factor), -1, factor))


def from_highlight(cut_out: Array) -> Array:
    """The PSF that a blurred point of light shows, given a small part of the picture round it."""
    from scipy import ndimage

    spot = subtract_background(np.nan_to_num(grey(cut_out).astype(np.float64)))
    labels, _ = ndimage.label(spot > 0.04 * spot.max(), np.ones((3, 3)))
    masses = np.bincount(labels.ravel(), spot.ravel())
    masses[0] = 0
    return recentre(spot * ndimage.binary_dilation((masses >= 0.1 * masses.max())[labels]))


def from_streak(start: tuple[float, float], end: tuple[float, float]) -> PsfSpec:
    """The motion that drags a point from `start` to `end`, each (x, y) with y downward."""
    right, up = end[0] - start[0], start[1] - end[1]
    length, angle = max(math.hypot(right, up), 1), math.degrees(math.atan2(up, right)) % 180
    return PsfSpec(model="motion", params={"length": round(length, 1), "angle": round(angle, 1)})
