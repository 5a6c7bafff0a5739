"""The background of telescope and microscope frames."""

import numpy as np

from deblur_core.capture.photons import roughness
from deblur_core.numerics.arrays import Array

_FEWEST_STARS = 5
_SMOOTHING = 5  # pixels
# `benchmarks/stars.py recognition` shows how these part skies from photos.
_LITTLE_ELSE, _MOSTLY_BRIGHT = 8, 3.5  # the height of the peaks over the depth of the dips
_UNCROWDED = 0.15  # of the frame, covered by stars
_POINTS = 0.75  # of the sharp features' power


def local_level(image: Array, cell: int, percentile: float) -> Array:
    """A percentile of each cell of a grid over a 2-D image, interpolated between the cells' centres."""
    cell = min(cell, *image.shape)
    padded = np.pad(image, [(0, -n % cell) for n in image.shape], mode="symmetric")
    level = np.percentile(padded.reshape(len(padded) // cell, cell, -1, cell), percentile, axis=(1, 3))
    for n in image.shape:
        at = np.clip((np.arange(n) + 0.5) / cell - 0.5, 0, len(level) - 1)
        before, share = at.astype(int), (at % 1)[:, None]
        level = (level[before] * (1 - share) + level[np.minimum(before + 1, len(level) - 1)] * share).T
    return np.asarray(level, image.dtype, order="C")


def is_star_field(image: Array, cell: int) -> bool:
    """Whether one channel shows stars: bright spots smaller than `cell`, with little else, or else that outshine it."""
    if image.ndim != 2 or min(image.shape) < 32:
        return False
    relief = _relief(image, cell)
    dips, peaks = np.percentile(relief, [0.5, 99.9])
    if peaks > max(_LITTLE_ELSE * -dips, 0) and np.mean(relief > 0.1 * peaks) <= _UNCROWDED:
        return True
    if peaks > max(_MOSTLY_BRIGHT * -dips, 0) and _is_made_of_points(image):
        return True
    return _spots_on_bare_sky(relief, roughness(image)) >= _FEWEST_STARS


def has_spot_on_bare_sky(image: Array, cell: int) -> bool:
    return _spots_on_bare_sky(_relief(image, cell), roughness(image)) > 0


def _spots_on_bare_sky(relief: Array, sigma: float) -> int:
    """How many spots stand out, if all else is a smooth glow with noise. This finds stars too sparse to count up."""
    from scipy.ndimage import label

    noise = sigma / _SMOOTHING
    if not noise or np.percentile(relief, 0.05) < -6 * noise:
        return 0
    return int(label(relief > 12 * noise)[1])


def _is_made_of_points(image: Array) -> bool:
    """Whether its sharpest features are bright and round, as in a crowded field or a nebula. A photo's are edges."""
    from scipy.ndimage import gaussian_filter, maximum_filter

    smooth = gaussian_filter(image, 1.5, output=float)
    down, across = -np.diff(smooth, 2, 0)[:, 1:-1], -np.diff(smooth, 2, 1)[1:-1]
    twist = (smooth[2:, 2:] + smooth[:-2, :-2] - smooth[2:, :-2] - smooth[:-2, 2:]) / 4
    # The two principal curvatures are their mean plus and minus this, and are positive on a bright spot.
    mean, spread = (down + across) / 2, np.hypot((down - across) / 2, twist)
    sharpness = np.abs(mean) + spread
    features = sharpness == maximum_filter(sharpness, 13)
    power, is_point = sharpness[features] ** 2, mean[features] > 2 * spread[features]
    if len(power) <= _FEWEST_STARS:
        return False
    power = np.minimum(power, np.sort(power)[-_FEWEST_STARS])  # so that one lamp does not make a sky
    return bool(power[is_point].sum() > _POINTS * power.sum())


def _relief(image: Array, cell: int) -> Array:
    from scipy.ndimage import uniform_filter

    smooth = uniform_filter(image, _SMOOTHING)
    return np.asarray(smooth - local_level(smooth, cell, 50))
