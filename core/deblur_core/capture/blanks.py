"""Parts of the frame that hold no picture: the constant edges that registering or turning it leaves."""

import numpy as np

from deblur_core.capture.rounding import Rounding
from deblur_core.numerics.arrays import Array

_DEPTH = 8  # pixels into the picture, by which any blurred edge would still be rising
_ABRUPT = 0.92  # the share of that rise that a cut edge makes within three pixels
_MOST = 0.6  # of the frame; more is the ground behind a subject
_SHORTEST = 16
_RIPPLE = 8  # 8-bit levels by which a codec disturbs a plain area, or steps from one plain block to the next


def find_blank_edges(image: Array, rounding: Rounding) -> Array | None:
    """An (H, W) mask of the areas of one value that touch the frame and end abruptly; None if there are none.

    A burnt-out sky or a black ground is of one value too, but the blur makes the picture rise out of it gradually.
    """
    samples = np.atleast_3d(image)
    rim = np.concatenate([samples[0], samples[-1], samples[:, 0], samples[:, -1]])
    runs = rim[1:][(rim[1:] == rim[:-1]).all(axis=-1)]
    if min(image.shape[:2]) < 2 * _SHORTEST or len(runs) < _SHORTEST:
        return None
    values, counts = np.unique(runs, axis=0, return_counts=True)
    value = values[counts.argmax()]
    if counts.max() < _SHORTEST or not np.isfinite(value).all():
        return None
    from scipy.ndimage import label, maximum_filter

    ripple, middle = _RIPPLE * rounding.level, value.astype(np.float64)
    alike = (samples >= middle - ripple) & (samples <= middle + ripple) if rounding.compression else samples == value
    areas, count = label(alike.all(axis=-1), np.ones((3, 3)))
    on_rim = np.bincount(np.concatenate([areas[0], areas[-1], areas[:, 0], areas[:, -1]]), minlength=count + 1)
    on_rim[0] = 0
    blank = (on_rim >= _SHORTEST // 2)[areas]
    if not 0 < blank.mean() < _MOST:
        return None
    first, second, deep = _rises(samples, blank, value)
    if len(deep) < _SHORTEST or not np.quantile(second, 0.1) > max(0.25 * np.median(deep), 2 * ripple):
        return None
    if np.median(second / np.maximum(deep, 1e-30)) < _ABRUPT:
        return None
    interpolated = np.mean(first < 0.7 * second) > 0.1  # the outermost pixels are then part picture, part blank
    return np.asarray(maximum_filter(blank, 5)) if interpolated else blank


def _rises(samples: Array, blank: Array, value: Array) -> Array:
    """How far the picture is from `value` at one, three and `_DEPTH` pixels from the blank, along rows and columns."""
    found = []
    for lines, mask in ((samples, blank), (samples.swapaxes(0, 1), blank.T)):
        for way in (1, -1):
            ends = mask[:, ::way]
            row, column = np.nonzero(ends[:, :-_DEPTH] & ~ends[:, 1 : 1 - _DEPTH])
            steps = lines[:, ::way][row, column + np.array([[1], [3], [_DEPTH]])]
            found.append(np.abs(steps.astype(np.float64) - value).max(axis=-1))
    rises = np.hstack(found)
    return np.asarray(rises[:, np.isfinite(rises).all(axis=0)])
