"""Making a PSF of a camera's frame of one star or bead, which is mostly noise and seldom centred."""

import numpy as np

from deblur_core.blur.psf import centre_psf, centroid, trim_psf
from deblur_core.numerics.arrays import Array

_NEGATIVE = 0.25  # of the samples; about half are, once a frame's sky has been subtracted
_SMOOTHINGS = (3, 9, 27)  # pixels
_SIGMAS = 3
_SPOT = 0.25  # of each side, within which a star's bright part lies


def without_noise(psf: Array, notes: list[str]) -> Array:
    """Of a frame whose sky was subtracted. Going outwards, the halo is smoothed as much as it takes to stand out."""
    from scipy.ndimage import binary_propagation, uniform_filter

    if np.mean(psf < 0) < _NEGATIVE or min(psf.shape[-2:]) < _SMOOTHINGS[-1] or not _is_one_spot(psf):
        return psf
    light, done = np.zeros_like(psf), np.zeros(psf.shape, bool)
    for side in _SMOOTHINGS:
        smooth = uniform_filter(psf * ~done, side, axes=(-2, -1))
        noise = np.sqrt(2 * np.mean(np.minimum(smooth, 0) ** 2))
        joined = binary_propagation(done | (psf == psf.max()), mask=done | (smooth > _SIGMAS * noise))
        np.copyto(light, smooth if done.any() else psf, where=joined & ~done)
        done = joined
    notes.append("The noise round its star or bead was removed.")
    return light


def centred(psf: Array, notes: list[str]) -> Array:
    """With its one spot in the middle, if that lay further away than the next pixel."""
    spot = tuple(map(round, centroid(np.maximum(psf - psf.max() / 2, 0))))
    offset = np.subtract(spot, np.array(psf.shape) // 2)
    if np.abs(offset).max() <= 1 or not _is_one_spot(psf):
        return psf
    notes.append(f"Its star or bead lay {np.linalg.norm(offset):.0f} pixels from its middle, and was moved there.")
    return centre_psf(*trim_psf(psf, spot))


def _is_one_spot(psf: Array) -> bool:
    """Whether its bright part is small and solid, unlike a shake's trail or a ring."""
    bright = np.argwhere(psf > 0.3 * psf.max())[:, -2:]
    sides = np.ptp(bright, axis=0) + 1
    return bool((sides < _SPOT * np.array(psf.shape[-2:])).all() and len(bright) > 0.4 * sides.max() ** 2)
