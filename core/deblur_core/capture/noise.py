"""Measuring a picture's noise: how strong it is, and how it varies with frequency, colour and brightness.

docs/noise.md describes the model.
"""

import math
import operator
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from deblur_core.blur.psf import normalise_psf
from deblur_core.capture.photons import band_at, fine_detail, growth_with_brightness
from deblur_core.capture.rounding import Rounding, rounding_of
from deblur_core.capture.separation import Separation, separate
from deblur_core.capture.spectrum import Bins
from deblur_core.errors import DeblurError
from deblur_core.numerics.arrays import Array, as_real, value_range
from deblur_core.numerics.parallel import parallel_map
from deblur_core.numerics.regions import spread_windows
from deblur_core.plugin.noise import KNOTS, Noise

_WINDOW_SAMPLES = 384**2
_LEAST = 1e-6  # of the contrast; keeps the logarithms of a noiseless picture finite

# benchmarks/noise.py sets these.
_REFERENCE = 0.14  # cycles a pixel; the noise about here decides how a photo comes out
_FINE = 0.33  # and white noise is best measured here
_BY_CHANCE = 0.3  # white noise can seem to have this much coloured noise besides
_COLOURED = 0.6  # how much of the coloured noise counts
_OVER_TYPICAL = 2.0  # the most by which it can exceed all that most of the picture holds at that frequency
_UNDER_OVERALL = 0.02  # what the quietest places hold is noise, if it is as faint as this beside the whole
_TEMPER = 0.3  # the power to which the spectrum's shape is raised; priors made for white noise want it flatter
_IN_COLOUR = 2.5  # how much more a codec damages colour than brightness
_COLOUR_LOST = 0.13  # cycles a pixel; beyond this it keeps little colour
# A codec also drops detail, which leaves no trace to measure. These are its variance in 8-bit levels.
_DROPPED_BY_CODEC, _DROPPED_BY_PROCESSING, _DROPPED_BY_JPEG_STEP = 7.0, 4.0, 1.5


@dataclass(frozen=True)
class Measurement:
    """The noise's strength, and its shape relative to `sigma`.

    Attributes:
        sigma: For a method that weighs colour by `noise`: that of brightness.
        channel_sigma: For a method that takes one channel at a time.
    """

    sigma: float
    channel_sigma: float
    noise: Noise


def estimate_noise(image: ArrayLike, psf: ArrayLike) -> float:
    """The standard deviation of the white noise that acts as this picture's noise does.

    For white noise that is its own. In-camera smoothing, JPEG and a PSF that is slightly wrong
    leave little at the highest frequencies and more lower down, where it would cause ringing;
    then the estimate is the level found there.
    """
    pixels, kernel = as_real(image, "image"), normalise_psf(psf)
    if pixels.ndim - kernel.ndim not in (0, 1) or not np.isfinite(pixels).all():
        raise DeblurError("Estimating noise needs a finite image, with the PSF's axes and perhaps channels.")
    return measure_noise(pixels, kernel, rounding_of(pixels)).channel_sigma


def measure_noise(image: Array, psf: Array, rounding: Rounding, noisy_share: float = 1) -> Measurement:
    """`image` is finite. Only `noisy_share` of it holds noise, and the rest was filled in."""
    shape = image.shape[: psf.ndim]
    side = round(_WINDOW_SAMPLES ** (1 / psf.ndim))
    size = tuple(min(n, max(side, 3 * k)) for n, k in zip(shape, psf.shape, strict=True))
    channels = np.moveaxis(image.reshape(*shape, -1), -1, 0)
    low, high = value_range(image)
    unit = high - low
    places = spread_windows(shape, size, 3 if len(channels) == 1 else 2)
    windows = [(channels[:, *place].astype(np.float64) - low) / unit for place in places]
    if math.prod(size) < 8:
        return Measurement(rounding.step / 12**0.5, rounding.step / 12**0.5, Noise())

    bins, groups = Bins(psf, size), _brightness_and_colour(windows)
    surveys: list[Callable[[], Any]] = [
        *(partial(_separate, bins, group) for group in groups),
        partial(growth_with_brightness, [plane for window in windows[:4] for plane in window]),
        partial(_evenness, groups[0], bins.taper),
    ]
    *separations, (dark, floor, growth), evenness = parallel_map(operator.call, surveys)
    brightness, *colour = (found.times(evenness / noisy_share * unit**2) for found in separations)

    radius = np.sqrt(sum(f**2 for f in np.ix_(*[KNOTS] * psf.ndim)))
    power, at_reference = (_visible(brightness, r) for r in (radius, np.array(_REFERENCE)))
    dropped, usually_dropped = _dropped(rounding, _processing(brightness))
    variance = max(float(at_reference) + usually_dropped, rounding.step**2 / 12)
    tables = [((power + dropped) / (at_reference + usually_dropped)) ** _TEMPER]
    mean_variance = variance
    for found in colour:
        own = float(_visible(found, np.array(_REFERENCE)))
        lossy = 1.0 if rounding.compression else _processing(brightness) * (rounding.level > 0)
        level = max(own / variance, 1 + lossy * (_IN_COLOUR - 1))
        tables.append(level * (1 + lossy * (radius / _COLOUR_LOST) ** 4))
        mean_variance = (variance + 2 * max(own + usually_dropped, rounding.step**2 / 12)) / 3
    noise = Noise(tuple(tables), rounding.colour_softening, (low + unit * dark, floor, growth / unit))
    return Measurement(math.sqrt(variance), math.sqrt(mean_variance), noise)


def _brightness_and_colour(windows: list[Array]) -> list[list[Array]]:
    """Scaled so that white noise keeps its size. Anything but three channels counts as so many grey pictures."""
    if len(windows[0]) != 3:
        return [[plane for window in windows for plane in window]]
    differences = [d for r, g, b in windows for d in ((r - b) / 2**0.5, (r - 2 * g + b) / 6**0.5)]
    return [[window.sum(axis=0) / 3**0.5 for window in windows], differences]


def _separate(bins: Bins, windows: list[Array]) -> Separation:
    """Bright points swamp a spectrum, so the noise is held near to what the quiet places between them show."""
    found, band = separate(bins, bins.measure(windows, _LEAST**2)), band_at(windows[:4], _REFERENCE)
    most = (_OVER_TYPICAL * band.typical) ** 2 + _LEAST**2
    least = (min(band.quiet, _UNDER_OVERALL * band.overall) ** 2 - found.white) / _COLOURED
    coloured = float(found.coloured_at(np.array(_REFERENCE)))
    return replace(found, coloured=found.coloured * max(most / math.hypot(most, coloured), least / coloured))


def _evenness(windows: list[Array], taper: Array) -> float:
    """Below 1 if noise gathers mid-frame, as a subject's photon noise does, so that the taper overrates it."""
    energy = sum(fine_detail(window) ** 2 for window in windows)
    return min(1.0, (float(np.mean(energy)) + _LEAST**2) / (float(np.average(energy, weights=taper**2)) + _LEAST**2))


def _processing(found: Separation) -> float:
    """From 0 for white noise, to 1 for noise that has been through a codec or a filter."""
    coloured = float(found.coloured_at(np.array(_REFERENCE)))
    return max(0.0, 1 - (1 + _BY_CHANCE) * found.white / (coloured + found.white)) ** 2


def _visible(found: Separation, radius: Array) -> Array:
    counted = _processing(found) ** 0.5
    as_white = (1 - counted) * found.coloured_at(np.array(_FINE))
    return np.asarray(found.white + as_white + _COLOURED * counted * found.coloured_at(radius))


def _dropped(rounding: Rounding, processing: float) -> tuple[Array | float, float]:
    """The variance of the detail that a codec dropped: at KNOTS, and over the frequencies that matter most."""
    codec = rounding.compression
    if not (codec and codec.luma_table):
        variance = (_DROPPED_BY_CODEC * bool(codec) + _DROPPED_BY_PROCESSING * processing) * rounding.level**2
        return variance, variance
    variances = _DROPPED_BY_JPEG_STEP * rounding.level**2 * np.reshape(codec.luma_table, (8, 8))
    nearest = np.minimum(np.rint(16 * KNOTS).astype(int), 7)
    return variances[np.ix_(nearest, nearest)], float(variances[:4, :4].mean())
