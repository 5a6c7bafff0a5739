"""A picture's power spectrum, gathered into bins in which the blur leaves much the same signal."""

import math
from dataclasses import dataclass
from functools import reduce

import numpy as np

from deblur_core.blur.fourier import frequencies, irfft, rfft, transfer
from deblur_core.numerics.arrays import Array, Shape

RINGS = np.array([0.02, 0.035, 0.055, 0.08, 0.11, 0.145, 0.185, 0.23, 0.28, 0.335, 0.395, 0.46, 0.54])  # inner radii
SECTORS = 6
SLOPE = 2.5  # a natural scene's power falls as this power of frequency
_LEVELS = 24  # of the blur's gain, each a factor e below the one before
_RAMP = 0.12


def tukey(shape: Shape, ramp: float) -> Array:
    """A taper that is flat but for `ramp` of each end, so that most of the picture counts."""
    ends = [np.minimum(np.arange(n) + 0.5, np.arange(n)[::-1] + 0.5) / (ramp * n) for n in shape]
    return np.asarray(reduce(np.multiply.outer, [np.sin(np.pi / 2 * np.minimum(end, 1)) ** 2 for end in ends]))


def periodogram(image: Array, taper: Array) -> Array:
    """Power at each frequency, scaled so that white noise gives σ²."""
    values = image.astype(np.float64)
    values -= np.average(values, weights=taper)
    return np.asarray(np.abs(rfft(values * taper)) ** 2 / np.sum(taper**2))


@dataclass(frozen=True)
class Measured:
    """For each bin, the logarithm of its power, and the variance of that by chance."""

    log_power: Array
    chance: Array


class Bins:
    """Frequencies grouped by ring, by direction, and by the blur's gain, for windows of one shape.

    Attributes:
        count: How many frequencies each bin holds.
        radius: Their frequency, in cycles a pixel.
        ring, sector: Which ring and direction that is.
        log_gain: The logarithm of |H|², with what the taper leaks into it.
    """

    def __init__(self, psf: Array, shape: Shape) -> None:
        self.taper = tukey(shape, _RAMP)
        axes = frequencies(shape)
        radius = np.sqrt(sum(f**2 for f in axes))
        log_gain = np.log(_gain(psf, radius, self.taper))
        angle = np.arctan2(axes[0], axes[1] if len(shape) == 2 else np.sqrt(sum(f**2 for f in axes[1:])))
        sector = np.rint(angle * (SECTORS / np.pi)).astype(int) % SECTORS * (len(shape) > 1)
        ring = np.searchsorted(RINGS, radius) - 1
        key = (ring * SECTORS + sector) * _LEVELS + (-log_gain).clip(0, _LEVELS - 1).astype(int)
        self._key = np.maximum(key.ravel() + 1, 0)  # 0 is for the lowest frequencies, which are not used
        counts = np.bincount(self._key)
        self._used = np.flatnonzero(counts[1:]) + 1
        self.count = counts[self._used]
        self.ring, self.sector = np.divmod((self._used - 1) // _LEVELS, SECTORS)
        self.radius, self.log_gain = self._mean(radius), self._mean(log_gain)

    def measure(self, windows: list[Array], least: float) -> Measured:
        """From the mean of logarithms, which lines in the spectrum hardly move. `least` is added to the power."""
        from scipy.special import digamma, polygamma

        n = len(windows)
        power = sum(periodogram(window, self.taper) for window in windows) / n
        log_power = self._mean(np.log(power + least)) + math.log(n) - digamma(n)
        return Measured(log_power, polygamma(1, n) / self.count / np.mean(self.taper**2))

    def _mean(self, values: Array) -> Array:
        return np.asarray(np.bincount(self._key, values.ravel())[self._used] / self.count)


def _gain(psf: Array, radius: Array, taper: Array) -> Array:
    scene = np.maximum(radius, RINGS[0]) ** -SLOPE
    power = np.abs(transfer(psf.astype(np.float64), (0,) * psf.ndim, taper.shape)) ** 2 * scene
    overlap = irfft(np.abs(rfft(taper)) ** 2, taper.shape) / np.sum(taper**2)
    return np.asarray(np.maximum(rfft(irfft(power, taper.shape) * overlap).real / scene, 1e-18))
