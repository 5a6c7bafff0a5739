"""The background of telescope and microscope frames."""

import numpy as np

from deblur_core.capture.photons import roughness
from deblur_core.numerics.arrays import Array

_FEWEST_STARS = 5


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
    """Whether one channel holds a few bright spots, smaller than `cell`, and next to nothing dark."""
    if image.ndim != 2 or min(image.shape) < 32:
        return False
    relief = _relief(image, cell)
    dips, peaks = np.percentile(relief, [0.5, 99.9])
    if peaks > 8 * -dips and peaks > 0:
        return bool(np.mean(relief > 0.1 * peaks) <= 0.15)
    return spots_on_bare_sky(image, cell) >= _FEWEST_STARS


def spots_on_bare_sky(image: Array, cell: int) -> int:
    """How many spots stand out, if all else is a smooth glow with noise. This finds stars too sparse to count up."""
    from scipy.ndimage import label

    relief, noise = _relief(image, cell), roughness(image) / 5
    if not noise or np.percentile(relief, 0.05) < -6 * noise:
        return 0
    return int(label(relief > 12 * noise)[1])


def _relief(image: Array, cell: int) -> Array:
    from scipy.ndimage import uniform_filter

    smooth = uniform_filter(image, 5)
    return np.asarray(smooth - local_level(smooth, cell, 50))
