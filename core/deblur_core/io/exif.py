"""EXIF orientation."""

import struct
from dataclasses import replace

import numpy as np

from deblur_core.io.compression import turned
from deblur_core.io.picture import Picture
from deblur_core.numerics.arrays import Array

ORIENTATION = 274
PREFIX = b"Exif\0\0"


def take_orientation(exif: bytes | None) -> tuple[int, bytes | None]:
    """The orientation, and the block with it reset. Patched in place: makers' notes hold absolute offsets."""
    if not exif:
        return 1, None
    block = bytearray(exif.removeprefix(PREFIX))
    order = "<" if block[:2] == b"II" else ">"
    try:
        (directory,) = struct.unpack_from(order + "I", block, 4)
        (count,) = struct.unpack_from(order + "H", block, directory)
        for entry in range(directory + 2, directory + 2 + 12 * count, 12):
            tag, kind = struct.unpack_from(order + "HH", block, entry)
            if tag == ORIENTATION:
                layout = order + ("H" if kind == 3 else "I")
                (orientation,) = struct.unpack_from(layout, block, entry + 8)
                struct.pack_into(layout, block, entry + 8, 1)
                return orientation, bytes(block)
    except struct.error:
        return 1, None  # a damaged block is no reason to refuse the picture
    return 1, bytes(block)


def upright(picture: Picture, orientation: int) -> Picture:
    if orientation not in range(2, 9):
        return picture
    y = len(picture.axes)
    transposed, flipped = orientation >= 5, (orientation in (3, 4, 7, 8), orientation in (2, 3, 6, 7))

    def turn(array: Array) -> Array:
        if transposed:
            array = array.swapaxes(y, y + 1)
        return np.ascontiguousarray(np.flip(array, tuple(y + axis for axis in (0, 1) if flipped[axis])))

    data, dpi, compression = turn(picture.data), picture.metadata.dpi, picture.metadata.compression
    return replace(
        picture,
        pixels=data[(0,) * y],
        stack=data if y else None,
        alpha=None if picture.alpha is None else turn(picture.alpha),
    ).with_metadata(
        dpi=dpi[::-1] if dpi and transposed else dpi,
        compression=compression and turned(compression, data.shape[y:], transposed, flipped),
    )
