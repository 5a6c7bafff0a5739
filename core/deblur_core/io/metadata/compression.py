"""Reading what a lossy codec did to a picture, which the noise model needs to know."""

from dataclasses import replace
from typing import Any

import numpy as np

from deblur_core.io.picture import Compression

_BLOCK = 8


def of_jpeg(image: Any) -> Compression:
    """From Pillow's JPEG, whose `layer` has each component's name, horizontal and vertical sampling, and table."""
    (_, across, down, luma), *colours = image.layer
    compression = Compression("jpeg", luma_table=tuple(image.quantization.get(luma, ())))
    if not colours:
        return compression
    _, colour_across, colour_down, chroma = colours[0]
    step = max(down // colour_down, 1), max(across // colour_across, 1)
    return replace(compression, chroma_step=step, chroma_table=tuple(image.quantization.get(chroma, ())))


def turned(
    compression: Compression, size: tuple[int, ...], transposed: bool, flipped: tuple[bool, bool]
) -> Compression:
    """After the picture was transposed or not, and then had its rows or columns flipped. `size` is its new one."""
    if transposed:
        luma, chroma = (
            tuple(np.reshape(table, (-1, _BLOCK)).T.ravel().tolist()) if table else ()
            for table in (compression.luma_table, compression.chroma_table)
        )
        compression = Compression(compression.codec, compression.chroma_step[::-1], luma, chroma)
    if not compression.luma_table:
        return compression
    row, column = (size[axis] % (_BLOCK * compression.chroma_step[axis]) * flipped[axis] for axis in (0, 1))
    return replace(compression, block_origin=(row, column))
