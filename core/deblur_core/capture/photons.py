"""Noise that grows with brightness, as that of counted photons does."""

from itertools import pairwise

import numpy as np

from deblur_core.numerics.arrays import Array

_MAD_TO_SIGMA = 1.4826


def roughness(image: Array) -> float:
    """The noise's standard deviation, if it is white."""
    return _MAD_TO_SIGMA * float(np.median(np.abs(_fine_detail(image))))


def _fine_detail(image: Array) -> Array:
    """Second differences along every axis: a blurred scene leaves little, and white noise keeps its level."""
    for axis in range(image.ndim):
        if image.shape[axis] > 2:
            widths = [(int(a == axis),) * 2 for a in range(image.ndim)]
            image = np.diff(np.pad(image, widths, mode="reflect"), 2, axis) / 6**0.5
    return image


def noise_line(image: Array) -> tuple[float, float]:
    """The noise's variance at the darkest level, and its growth with brightness."""
    from scipy.ndimage import uniform_filter

    level, detail = uniform_filter(image, 3).ravel(), np.abs(_fine_detail(image)).ravel()
    edges = np.percentile(level, [0, 30, 50, 70, 85, 93, 97, 99, 99.8])
    bins = [inside for low, high in pairwise(edges) if (inside := (level >= low) & (level <= high)).sum() > 20]
    if len(bins) < 3:
        return 1.0, 0.0
    means = np.array([level[inside].mean() for inside in bins])
    variances = np.array([(_MAD_TO_SIGMA * np.median(detail[inside])) ** 2 for inside in bins])
    above = means > means[0] + 2 * variances[0] ** 0.5
    slopes = (variances - variances[0])[above] / (means - means[0])[above]
    return float(variances[0]), max(float(np.median(slopes)), 0) if slopes.size else 0


def relative_variance(channels: Array) -> Array:
    """Each pixel's variance under photon and read-out noise, over the picture's mean variance."""
    from scipy.ndimage import uniform_filter

    variance = np.empty_like(channels)
    for plane, out in zip(channels, variance, strict=True):
        floor, growth = noise_line(plane)
        smooth = uniform_filter(plane, 3)
        out[:] = floor + growth * np.maximum(smooth - np.percentile(smooth, 15), 0) + 1e-20
    return np.asarray(np.maximum(variance / variance.mean(), 0.05))
