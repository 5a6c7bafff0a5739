"""Changing an image's size."""

import numpy as np

from deblur_core.numerics.arrays import Array, Shape
from deblur_core.numerics.parallel import parallel_for

_BAND = 256  # rows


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

    source, out = Image.fromarray(image), np.empty(shape, np.float32)
    step = len(image) / shape[0]

    def band(start: int, stop: int) -> None:  # Pillow would make three copies of a whole result
        box = (0, start * step, image.shape[1], min(stop * step, len(image)))
        out[start:stop] = np.asarray(source.resize((shape[1], stop - start), Image.Resampling.LANCZOS, box))

    parallel_for(shape[0], _BAND, band)
    return out
