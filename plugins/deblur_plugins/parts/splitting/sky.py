"""Recognising telescope and microscope frames: a dark ground, stars, and photon noise."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from deblur_core import Problem
from deblur_core.toolkit import Array, is_star_field, local_level

_MAD_TO_SIGMA = 1.4826


@dataclass(frozen=True)
class Survey:
    level: float | None  # of a dark ground that fills much of the frame
    stars: bool
    photon_noise: bool


def survey(problem: Problem) -> Survey:
    from scipy.ndimage import uniform_filter

    image = (problem.observed.mean(axis=-1) if problem.colour else problem.observed).astype(np.float64)
    smooth = uniform_filter(image, 5)
    lowest, middle, highest = np.percentile(smooth, [0.5, 30, 99.9])
    dark_ground = (
        middle - lowest < max(problem.sigma, 0.03 * (highest - lowest)) and highest - middle > 4 * problem.sigma
    )
    # This may be a sample of a large picture, whose other parts are darker.
    above_darkest = float(np.percentile(problem.observed, 0.5)) - problem.limits[0] - 3 * problem.sigma
    dark_ground = dark_ground and above_darkest < 0.02 * problem.scale
    stars = (
        not problem.linear_light
        and above_darkest < 0.15 * problem.scale
        and is_star_field(image, _cell(problem.convolution.psf))
    )
    level = None
    if dark_ground:
        channels = problem.observed.reshape(*image.shape, -1)[smooth <= middle]
        # A floor that is too high does harm and one too low does little, so one near zero becomes zero.
        ground = min(lowest, 0) if lowest < 3 * problem.sigma + 0.02 * (highest - lowest) else lowest
        level = float(ground + channels.mean(axis=0).min() - channels.mean())
    floor, growth = _noise_line(image)
    return Survey(level, stars, bool(growth * (highest - lowest) > 3 * floor and (dark_ground or stars)))


def _cell(psf: Array) -> int:
    """A few widths of the PSF, going by the area that holds most of its light."""
    return int(max(12, round(4 / float(np.sum(psf**2)) ** 0.5)))


def sky_map(image: Array, psf: Array) -> Array:
    """The sky under the stars, erring low. No part of a star field is darker than that."""
    from scipy.ndimage import grey_opening, uniform_filter

    smooth = uniform_filter(image, 5)
    # The opening keeps the map from climbing the wings of stars brighter than a cell is wide.
    noise = _roughness(image)
    level = local_level(np.minimum(smooth, grey_opening(smooth, _cell(psf)) + 2 * noise), _cell(psf), 25)
    return level - 0.4 * noise  # room for noise to average out, or it would add to every star's flux


def _roughness(image: Array) -> float:
    return _MAD_TO_SIGMA * float(np.median(np.abs(_fine_detail(image))))


def _fine_detail(image: Array) -> Array:
    """Second differences along every axis: a blurred scene leaves little, and white noise keeps its level."""
    for axis in range(image.ndim):
        if image.shape[axis] > 2:
            widths = [(int(a == axis),) * 2 for a in range(image.ndim)]
            image = np.diff(np.pad(image, widths, mode="reflect"), 2, axis) / 6**0.5
    return image


def _noise_line(image: Array) -> tuple[float, float]:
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
        floor, growth = _noise_line(plane)
        smooth = uniform_filter(plane, 3)
        out[:] = floor + growth * np.maximum(smooth - np.percentile(smooth, 15), 0) + 1e-20
    return np.asarray(np.maximum(variance / variance.mean(), 0.05))
