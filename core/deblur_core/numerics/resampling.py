"""Changing an image's size."""

import numpy as np

from deblur_core.numerics.arrays import Array, Shape


def resized(image: Array, scale: float) -> Array:
    """One float32 channel at `scale` times its size, without aliasing. A mask stays true wherever it partly was."""
    from PIL import Image

    if scale == 1:
        return image
    size = [max(1, round(n * scale)) for n in image.shape[::-1]]
    if image.dtype == bool:
        return np.asarray(Image.fromarray(image * np.uint8(255)).resize(size, Image.Resampling.BOX)) > 25
    return np.asarray(Image.fromarray(image).resize(size, Image.Resampling.BICUBIC))


def to_shape(image: Array, shape: Shape) -> Array:
    """One float32 channel, with as little loss of fine detail as resampling allows."""
    from PIL import Image

    return np.asarray(Image.fromarray(image).resize(list(shape[::-1]), Image.Resampling.LANCZOS))
