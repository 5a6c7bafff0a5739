"""Fitting a free-form PSF to predicted edges, and carrying it from one scale to the next."""

import math

import numpy as np

from deblur_core.toolkit import Array, rfft
from deblur_plugins.parts.edge_prediction import Correlations

ZOOM = 2**0.5  # from one level to the next
DAMPING = 0.2  # it stands for the edges' uncertainty, and keeps a wrong start from hardening into specks
_STEPS = 18
_SUMMED_DIRECTLY = 1400  # pixels of a PSF; about where FFTs become quicker
_BRIDGED = 80  # pixels of frame for each pixel of gap, on either side
_SPECK = 0.04  # of the light


def normal_equations(
    correlations: Correlations, psf_shape: tuple[int, ...], shape: tuple[int, ...]
) -> tuple[Array, Array]:
    """The matrix, as a spectrum on `shape`, which is at least twice the PSF's; and the right-hand side."""
    lags = np.ix_(*(np.arange(1 - n, n) for n in psf_shape))
    wrapped = np.zeros(shape, np.float32)
    wrapped[lags] = correlations.auto[lags]
    return rfft(wrapped).real, correlations.cross[np.ix_(*(np.arange(n) - n // 2 for n in psf_shape))]


def fit_psf(correlations: Correlations, start: Array, damping: float = DAMPING) -> Array:
    """argmin ‖edges * k - ∇image‖² + damping ‖k‖² with k ≥ 0, by accelerated projected gradients."""
    from scipy import fft

    auto = correlations.auto
    if auto[0, 0] <= 0:
        return start
    height, width = start.shape
    shape = tuple(fft.next_fast_len(2 * n - 1, True) for n in start.shape)
    gram, target = (part / auto[0, 0] for part in normal_equations(correlations, start.shape, shape))
    gram += damping
    if start.size <= _SUMMED_DIRECTLY:
        from deblur_plugins.parts.kernels.psf_fitting import descend

        by_lag = auto[np.ix_(*(np.arange(1 - n, n) for n in start.shape))] / auto[0, 0]
        by_lag[height - 1, width - 1] += damping
        by_lag, target, start = (np.array(each, np.float32, order="C") for each in (by_lag, target, start))
        k = descend(by_lag, target, start, np.float32(1 / gram.max()), _STEPS)
    else:
        k = _descend_by_fft(gram, target, start, shape)
    return k / k.sum() if k.any() else start


def _descend_by_fft(gram: Array, target: Array, start: Array, shape: tuple[int, ...]) -> Array:
    from scipy import fft

    (height, width), step, k, ahead = start.shape, 1 / float(gram.max()), start, start
    for n in range(_STEPS):
        slope = target - fft.irfft2(gram * fft.rfft2(ahead, shape), shape)[:height, :width]
        k, previous = np.maximum(ahead + step * slope, 0), k
        ahead = k + n / (n + 3) * (k - previous)
    return k


def tidied(psf: Array, faintest: float, thinning: float = 0) -> Array:
    """Without faint values and stray specks, and with its centroid in the middle."""
    from scipy import ndimage

    cut = faintest * psf.max()
    psf = (psf - thinning * cut) * (psf >= cut)
    # The longer a path, the fainter it is, and the wider the gaps that noise breaks into it.
    bridged = ndimage.maximum_filter(psf > 0, 1 + 2 * (max(psf.shape) // _BRIDGED))
    labels, _ = ndimage.label(bridged, np.ones((3,) * psf.ndim))
    masses = np.bincount(labels.ravel(), psf.ravel())
    psf = psf * (masses >= min(_SPECK * masses.sum(), masses.max()))[labels]
    shift = np.rint(np.array(psf.shape) // 2 - np.array(ndimage.center_of_mass(psf)))
    moved = ndimage.shift(psf, shift, order=0)
    psf = moved if moved.any() else psf
    return np.asarray(psf / psf.sum(), np.float32)


def levels(shrinking: float) -> list[float]:
    """Scales up to 1, from about 1 / `shrinking`."""
    return [ZOOM**-level for level in range(max(0, round(math.log(shrinking, ZOOM))), -1, -1)]


def reach(psf: Array) -> Array:
    """How far its light lies from the middle, along each axis."""
    return np.asarray(np.abs(np.argwhere(psf > 0.02 * psf.max()) - np.array(psf.shape) // 2).max(axis=0))


def zoomed(psf: Array, zoom: float, halves: Array) -> Array:
    """`zoom` times as large, in a frame that reaches `halves` pixels from its middle."""
    from scipy import ndimage

    if zoom < 1:
        psf = ndimage.gaussian_filter(np.pad(psf, 2), 0.4 / zoom)
    axes = [np.arange(-half, half + 1) / zoom + n // 2 for half, n in zip(halves, psf.shape, strict=True)]
    psf = ndimage.map_coordinates(psf, np.meshgrid(*axes, indexing="ij"), order=1, mode="grid-constant")
    psf[tuple(halves)] += 1e-12  # so that a frame which has missed all the light holds no blur
    return np.asarray(psf / psf.sum(), np.float32)
