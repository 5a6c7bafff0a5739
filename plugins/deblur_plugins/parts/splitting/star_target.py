"""Restoring a star field to round stars of a chosen size.

Fully sharpened stars are narrower than the pixels can show, and come out as squares. So the sharp scene is shown
through a small Gaussian, with the faint light that it left unexplained, as radio astronomers restore a CLEAN map.
"""

import numpy as np

from deblur_core.toolkit import Array

_FWHM_PER_SIGMA = 2.3548
# benchmarks/stars.py measures these.
_SHRINK = 0.5
_WELL_SAMPLED = 2.0  # pixels of FWHM
_FAINT = 3  # sigmas above the sky; a misfit on anything much brighter is the PSF's error, and would dig a moat


def usual_size(psf: Array) -> float:
    """Half of the PSF's FWHM if that is well sampled, and never wider than the PSF."""
    fwhm = 2 * float(np.sqrt(np.sum(np.clip(4 * psf / psf.max() - 1.5, 0, 1)) / np.pi))
    return round(min(max(_SHRINK * fwhm, _WELL_SAMPLED), 0.85 * fwhm), 2)


def shown(x: Array, misfit: Array, above_sky: Array, sigma: float, size: float) -> Array:
    """Arrays are (channel, *canvas). `above_sky` is how bright the blurred scene is."""
    from scipy.ndimage import gaussian_filter

    faint = misfit / (1 + (above_sky / (_FAINT * sigma)) ** 2)
    return np.asarray(gaussian_filter(x + faint, size / _FWHM_PER_SIGMA, mode="wrap", axes=range(1, x.ndim)))
