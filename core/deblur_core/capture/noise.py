"""Estimating the noise level from the frequencies that the blur has emptied of signal."""

import math
from collections.abc import Callable
from functools import reduce
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from deblur_core.blur.fourier import frequencies, irfft, rfft, transfer
from deblur_core.blur.psf import normalise_psf
from deblur_core.errors import DeblurError
from deblur_core.numerics.arrays import Array, Shape, as_real, value_range
from deblur_core.numerics.regions import spread_windows

_WINDOW_SAMPLES = 384**2
_MEDIAN_TO_MEAN = 1 / math.log(2)  # of an exponential distribution, as periodogram values have
_COLOURED = 1.3  # how far above the white level a valley must lie to count
_MODEL_ERROR = 0.006  # of the contrast: what a real camera departs from any PSF by, mostly unseen
_RINGS = (0.06, 0.09, 0.13, 0.18, 0.24, 0.31, 0.4, 0.5)  # cycles a pixel


def estimate_noise(image: ArrayLike, psf: ArrayLike) -> float:
    """The standard deviation of the white noise that acts as this picture's noise does.

    For white noise that is its own. In-camera smoothing, JPEG and a PSF that is slightly wrong
    leave little at the highest frequencies and more lower down, where it would cause ringing;
    then the estimate is the level found there.
    """
    pixels, kernel = as_real(image, "image"), normalise_psf(psf)
    if pixels.ndim - kernel.ndim not in (0, 1) or not np.isfinite(pixels).all():
        raise DeblurError("Estimating noise needs a finite image, with the PSF's axes and perhaps channels.")
    shape = pixels.shape[: kernel.ndim]
    side = round(_WINDOW_SAMPLES ** (1 / kernel.ndim))
    size = tuple(min(n, max(side, 3 * k)) for n, k in zip(shape, kernel.shape, strict=True))
    channels = pixels.reshape(*shape, -1)
    radius = np.sqrt(sum(f**2 for f in frequencies(size)))
    parts = [channels[part] for part in spread_windows(shape, size, 3 if channels.shape[-1] == 1 else 2)]

    def measure(ramp: float, estimator: Callable[[Array, int, Array], tuple[float, ...]]) -> Array:
        taper = tukey(size, ramp)
        signal = _expected_signal(kernel, radius, taper)
        spectra = (sum(periodogram(part[..., c], taper) for part in parts) for c in range(channels.shape[-1]))
        return np.asarray(
            np.sqrt(np.mean([estimator(np.divide(power, len(parts)), len(parts), signal) for power in spectra], axis=0))
        )

    white, valleys = measure(0.12, lambda *spectrum: (_white_power(*spectrum), _valley_power(radius, *spectrum)))
    if valleys <= _COLOURED * white:
        # A wide taper overrates noise that gathers mid-frame, as photon noise does; a narrow one can leak.
        return float(min(white, *measure(0.015, lambda *spectrum: (_white_power(*spectrum),))))
    low, high = value_range(pixels)
    return max(float(valleys), min(_MODEL_ERROR * (high - low), 4 * float(valleys)))


def tukey(shape: Shape, ramp: float) -> Array:
    """A taper that is flat but for `ramp` of each end, so that most of the picture counts."""
    ends = [np.minimum(np.arange(n) + 0.5, np.arange(n)[::-1] + 0.5) / (ramp * n) for n in shape]
    return np.asarray(reduce(np.multiply.outer, [np.sin(np.pi / 2 * np.minimum(end, 1)) ** 2 for end in ends]))


def periodogram(image: Array, taper: Array) -> Array:
    """Power at each frequency, scaled so that white noise gives σ²."""
    values = image.astype(np.float64)
    values -= np.average(values, weights=taper)
    return np.asarray(np.abs(rfft(values * taper)) ** 2 / np.sum(taper**2))


def _expected_signal(psf: Array, radius: Array, taper: Array) -> Array:
    """The periodogram of a blurred natural scene, up to a factor, with the taper's leakage."""
    power = np.abs(transfer(psf, (0,) * psf.ndim, taper.shape)) ** 2 / np.maximum(radius, 0.02) ** 2.5
    overlap = irfft(np.abs(rfft(taper)) ** 2, taper.shape) / np.sum(taper**2)
    return np.asarray(np.maximum(rfft(irfft(power, taper.shape) * overlap).real, 1e-18))


def _level(values: Array, averaged: int) -> float:
    """The mean power, from the median, which lines in the spectrum do not move."""
    return float(np.median(values)) * (_MEDIAN_TO_MEAN if averaged == 1 else averaged / (averaged - 1 / 3))


def _white_power(power: Array, averaged: int, signal: Array) -> float:
    """The power over the tenth of the frequencies where the blur leaves least signal."""
    return _level(power[signal <= np.quantile(signal, 0.1)], averaged)


def _valley_power(radius: Array, power: Array, averaged: int, signal: Array) -> float:
    """The power left in the PSF's valleys, ring by ring, where the scene cannot account for it."""
    from scipy.ndimage import uniform_filter

    def around(values: Array) -> Array:
        size = [max(3, n // 16) for n in (*values.shape[:-1], 2 * values.shape[-1])]
        return np.asarray(uniform_filter(values, size, mode=["wrap"] * (values.ndim - 1) + ["mirror"]))

    # The most that the scene could give at each frequency, going by the power near it.
    leak = signal * around(power * radius**2) / np.maximum(around(signal * radius**2), 1e-18)
    share = leak / np.maximum(around(power), 1e-300)
    floors = []
    for low, high in pairwise(_RINGS):
        ring = (radius >= low) & (radius < high)
        if np.count_nonzero(ring) * averaged >= 400:
            valley = ring & (share <= np.quantile(share[ring], 0.15))
            floor, from_scene = _level(power[valley], averaged), float(np.median(leak[valley]))
            if from_scene < 0.55 * floor:
                floors.append((floor - from_scene) / (1 + 3 / math.sqrt(valley.sum() * averaged)))
    # Of several rings the highest is set aside: one deep valley at low frequency would smooth everything.
    return sorted(floors)[-2] if len(floors) > 3 else max(floors, default=0)
