"""Noise as neighbouring pixels show it, and its growth with brightness, as that of counted photons has."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from deblur_core.numerics.arrays import Array
from deblur_core.numerics.robust import MAD_TO_SIGMA, robust_sigma

_PLACE = 12  # samples across
_SAMPLES = 100_000


def roughness(image: Array) -> float:
    """The noise's standard deviation, if it is white."""
    return robust_sigma(fine_detail(image))


class Band(NamedTuple):
    """What a picture holds round one frequency, as the sigma of white noise that would give the same."""

    quiet: float  # in the quietest tenth of its places
    typical: float
    overall: float


def band_at(planes: list[Array], frequency: float) -> Band:
    from scipy.ndimage import gaussian_filter, uniform_filter

    width = 0.16 / frequency

    def filtered(plane: Array) -> Array:
        smooth = gaussian_filter(plane, width, truncate=3)
        return np.asarray(smooth - gaussian_filter(smooth, width, truncate=3))

    impulse = np.zeros([min(n, 21) for n in planes[0].shape])
    impulse[tuple(n // 2 for n in impulse.shape)] = 1
    squares = [filtered(plane) ** 2 for plane in planes]
    local = [uniform_filter(values, _PLACE).ravel()[::7] for values in squares]
    typical = MAD_TO_SIGMA**2 * np.median([values.ravel()[::3] for values in squares])
    powers = np.maximum([np.quantile(local, 0.1), typical, np.mean(local)], 0)
    return Band(*np.sqrt(powers / np.sum(filtered(impulse) ** 2)).tolist())


def fine_detail(image: Array) -> Array:
    """Second differences along every axis: a blurred scene leaves little, and white noise keeps its level."""
    for axis in range(image.ndim):
        if image.shape[axis] > 2:
            widths = [(int(a == axis),) * 2 for a in range(image.ndim)]
            image = np.diff(np.pad(image, widths, mode="reflect"), 2, axis) / 6**0.5
    return image


def noise_line(image: Array) -> tuple[float, float]:
    """The noise's variance at the darkest level, and its growth with brightness."""
    return _line(*_levels_and_details([image]))


def growth_with_brightness(planes: list[Array]) -> tuple[float, float, float]:
    """The dark level, the variance there, and its growth from there up, with the mean variance as 1."""
    level, detail = _levels_and_details(planes)
    dark, (floor, growth) = float(np.percentile(level, 15)), _line(level, detail)
    mean = floor + growth * float(np.mean(np.maximum(level - dark, 0)))
    return (dark, floor / mean, growth / mean) if mean else (dark, 1.0, 0.0)


def _levels_and_details(planes: list[Array]) -> tuple[Array, Array]:
    from scipy.ndimage import uniform_filter

    stride = sum(plane.size for plane in planes) // _SAMPLES | 1
    levels = [uniform_filter(plane, 3).ravel()[::stride] for plane in planes]
    return np.concatenate(levels), np.abs(np.concatenate([fine_detail(plane).ravel()[::stride] for plane in planes]))


def _line(level: Array, detail: Array) -> tuple[float, float]:
    edges = np.percentile(level, [0, 30, 50, 70, 85, 93, 97, 99, 99.8])
    bins = [inside for low, high in pairwise(edges) if (inside := (level >= low) & (level <= high)).sum() > 20]
    if len(bins) < 3:
        return 1.0, 0.0
    means = np.array([level[inside].mean() for inside in bins])
    variances = np.array([(MAD_TO_SIGMA * np.median(detail[inside])) ** 2 for inside in bins])
    above = means > means[0] + 2 * variances[0] ** 0.5
    slopes = (variances - variances[0])[above] / (means - means[0])[above]
    return float(variances[0]), max(float(np.median(slopes)), 0) if slopes.size else 0
