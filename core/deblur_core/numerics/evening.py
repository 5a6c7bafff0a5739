"""Giving every part of a picture a like say in what its blur is.

Left to itself, a search hears only the brightest parts. At night those are burnt-out lights, whose edges are
crisp whatever the blur, while the dark walls beside them show it plainly.
"""

import numpy as np

from deblur_core.numerics.arrays import Array
from deblur_core.numerics.resampling import resized, to_shape

_SIDE = 150  # pixels; the gains are smooth, so they are worked out at this size
_GLARE, _NEIGHBOURHOOD = 3, 6  # at that size: the reach of a clipped light, and the width over which contrast is taken
_STRENGTH = 0.7  # the power of its own contrast that a part is divided by
_QUIETEST = 0.15  # of the whole picture's contrast; a quieter part is mostly noise
_PAPER = 0.3  # if less than this share is clear of glare, what is clipped is the ground
_STEEP = 0.13  # what the steepest hundredth of the slopes are brought to, as in a usual photo


def _slopes(image: Array) -> Array:
    return np.stack([np.diff(image, axis=0, append=image[-1:]), np.diff(image, axis=1, append=image[:, -1:])])


def even_gains(image: Array, clipped: Array) -> Array:
    """What to multiply the slopes by: nothing near glare, and more where the picture is dull."""
    from scipy.ndimage import gaussian_filter, maximum_filter

    scale = min(1, _SIDE / min(image.shape))
    clear = ~maximum_filter(resized(clipped, scale), 2 * _GLARE + 1)
    clear = (2 * gaussian_filter((clear | (clear.mean() < _PAPER)).astype(np.float32), _GLARE / 2) - 1).clip(0)
    power = resized(np.sum(_slopes(image) ** 2, axis=0), scale).clip(0) * clear**2
    contrast = np.sqrt(gaussian_filter(power, _NEIGHBOURHOOD) / (power.mean() + 1e-20))
    return np.asarray(to_shape(clear * (contrast + _QUIETEST) ** -_STRENGTH, image.shape).clip(0), np.float32)


def evened(image: Array, gains: Array) -> Array:
    """The picture whose slopes are nearest to this one's times `gains`. It has much the same blur."""
    from scipy import fft

    down, right = _slopes(image) * gains
    pull = -np.diff(down, axis=0, prepend=np.float32(0)) - np.diff(right, axis=1, prepend=np.float32(0))
    roughness = np.add.outer(*(4 * np.sin(np.pi * np.arange(n) / (2 * n)) ** 2 for n in image.shape))
    joined = fft.idctn(fft.dctn(pull) / (roughness + 1e-3).astype(np.float32))
    steep = float(np.percentile(np.hypot(*_slopes(joined))[::2, ::2], 99))
    return np.asarray(0.5 + joined * (_STEEP / (steep + 1e-9)), np.float32)
