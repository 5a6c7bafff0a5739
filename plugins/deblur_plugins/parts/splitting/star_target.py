"""Restoring a star field to round stars of a chosen size.

Fully sharpened stars are narrower than the pixels can show, and come out as squares. So the sharp scene is shown
through a small Gaussian, with the faint light that it left unexplained, as radio astronomers restore a CLEAN map.
"""

import itertools

import numpy as np

from deblur_core.toolkit import Array

_FWHM_PER_SIGMA = 2.3548
# benchmarks/stars.py measures these.
ITERATIONS = 60
PRIOR = 0.6  # of the usual weight, since the target smooths too
_SHRINK, _LEEWAY = 0.35, 0.8  # a share of the FWHM, and pixels more
_COMPACT = (0.3, 0.55)  # shares of 7 × 7 pixels' light in the middle 3 × 3, from a glow to a point
_WELL_SAMPLED = 2.0  # pixels of FWHM
_SMOOTHED_NOISE = 0.33  # what is left of white noise at an FWHM of 2 pixels
_FAINT = 3  # sigmas above the sky; a misfit on anything much brighter is the PSF's error, and would dig a moat


def _fwhm(psf: Array) -> float:
    return 2 * float(np.sqrt(np.sum(np.clip(4 * psf / psf.max() - 1.5, 0, 1)) / np.pi))


def usual_size(psf: Array) -> float:
    """About half of the PSF's FWHM if that is well sampled, and never wider than the PSF."""
    fwhm = _fwhm(psf)
    return round(min(max(_SHRINK * fwhm + _LEEWAY, _WELL_SAMPLED), fwhm), 2)


def finished(x: Array, blurred: Array, misfit: Array, sky: Array, sigma: float, size: float) -> Array:
    """The scene at that size, with all of the picture's light. Arrays are (channel, *canvas).

    On the sky, the misfit is put back where it lies. On a star, it only corrects the star's flux.
    Nothing ends up darker than the sky, except where the picture clearly was, as in a dust lane.
    """
    above_sky = np.maximum(blurred - sky, 0)
    faint = misfit / (1 + (above_sky / (_FAINT * sigma)) ** 2)
    x = x + np.maximum(x - sky, 0) * _share_of_nearby(misfit - faint, above_sky, sigma, size)
    x = _with_points_redrawn(x, sky, sigma, size) if x.ndim == 3 else softened(x, size)
    darkest = np.minimum(sky, softened(blurred + misfit, size) + _SMOOTHED_NOISE * sigma)
    light = x + softened(faint, size) - darkest
    light, dips = np.maximum(light, 0), np.minimum(light, 0)
    return np.asarray(darkest + light * (1 + _share_of_nearby(dips, light, sigma, size)))  # which keeps the flux


def _share_of_nearby(change: Array, light: Array, sigma: float, size: float) -> Array:
    """The share by which `light` must grow, to take up a `change` that lies round it."""
    return np.asarray(softened(change, 4 * size) / (softened(light, 4 * size) + 0.1 * sigma)).clip(-0.5, 0.5)


def softened(x: Array, size: float) -> Array:
    from scipy.ndimage import gaussian_filter

    return np.asarray(gaussian_filter(x, size / _FWHM_PER_SIGMA, mode="wrap", axes=range(1, x.ndim)))


def _with_points_redrawn(x: Array, sky: Array, sigma: float, size: float) -> Array:
    """As `softened`, but a point's light is drawn round its own centre.

    A point between two pixels can only be shared between them, which would leave it longer one way.
    """
    from scipy.ndimage import correlate1d, uniform_filter

    excess = np.maximum(x - sky, 0)
    light = excess.mean(axis=0)
    near, around = (side**2 * uniform_filter(light, side, mode="wrap") + sigma for side in (3, 7))
    point_like = np.interp(near / around, _COMPACT, (0, 1)) * (light > sigma)
    at = np.nonzero(point_like)
    moved = excess[:, at[0], at[1]] * point_like[at]
    rest = x.copy()
    rest[:, at[0], at[1]] -= moved
    drawn = softened(rest, size)
    offsets = np.arange(-(reach := int(np.ceil(1.7 * size)) + 1), reach + 1)
    profiles = []
    for axis in (0, 1):
        moments = correlate1d(correlate1d(light, [-1, 0, 1], axis, mode="wrap"), [1, 1, 1], 1 - axis, mode="wrap")
        distances = np.abs(offsets[:, None] - moments[at] / near[at])
        profile = np.exp(-0.5 * (distances**2 - distances.min(axis=0) ** 2) * (_FWHM_PER_SIGMA / size) ** 2)
        profiles.append(profile / profile.sum(axis=0))
    for (down, rows), (across, columns) in itertools.product(*(zip(offsets, p, strict=True) for p in profiles)):
        drawn[:, (at[0] + down) % light.shape[0], (at[1] + across) % light.shape[1]] += moved * rows * columns
    return drawn


def near_saturation(clipped: Array, psf: Array) -> Array:
    """From 1 on a saturated star to 0 well outside it. Its core is unknown, and its wings outshine the PSF's errors."""
    from scipy.ndimage import distance_transform_edt, maximum_filter

    saturated, fwhm = clipped.any(axis=0), _fwhm(psf)
    radius = maximum_filter(distance_transform_edt(saturated), round(14 * fwhm) | 1)
    reach = (3 * fwhm + radius).clip(max=7 * fwhm)
    return np.asarray(np.cos(np.pi / 2 * np.clip(2 * distance_transform_edt(~saturated) / reach - 1, 0, 1)) ** 2, "f4")
