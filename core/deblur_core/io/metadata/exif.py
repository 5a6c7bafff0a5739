"""EXIF blocks, and their orientation. They are patched in place: makers' notes hold absolute offsets."""

import struct
from contextlib import suppress
from dataclasses import replace

import numpy as np

from deblur_core.io.metadata.compression import turned
from deblur_core.io.metadata.left_out import THUMBNAIL
from deblur_core.io.picture import Picture
from deblur_core.numerics.arrays import Array

PREFIX = b"Exif\0\0"
ORIENTATION = 274
CAMERA, GPS = 34665, 34853  # tags that point to directories
_WIDTHS, _HEIGHTS = (256, 40962), (257, 40963)
_THUMBNAIL_START, _THUMBNAIL_LENGTH = 513, 514
_SHORT, _LONG = 3, 4
_ENTRY = 12


class _Block:
    """A TIFF structure. Where it is damaged, its methods raise `struct.error`."""

    def __init__(self, content: bytes) -> None:
        self.content = bytearray(content.removeprefix(PREFIX))
        self._order = "<" if self.content[:2] == b"II" else ">"

    def number(self, kind: str, at: int) -> int:
        return int(struct.unpack_from(self._order + kind, self.content, at)[0])

    def link(self, directory: int) -> int:
        """Where a directory's entries end, and the offset of the next one stands."""
        return directory + 2 + _ENTRY * self.number("H", directory)

    def entries(self, directory: int) -> dict[int, int]:
        """The offset of each tag's entry."""
        return {self.number("H", at): at for at in range(directory + 2, self.link(directory), _ENTRY)}

    def value(self, entry: int) -> int:
        return self.number("H" if self.number("H", entry + 2) == _SHORT else "I", entry + 8)

    def set_value(self, entry: int, value: int) -> None:
        if self.number("H", entry + 2) == _SHORT and value < 2**16:
            struct.pack_into(self._order + "H", self.content, entry + 8, value)
        else:
            struct.pack_into(self._order + "HII", self.content, entry + 2, _LONG, 1, value)

    def erase(self, start: int, length: int) -> None:
        if start + length >= len(self.content) - 1:  # a byte of padding may follow
            del self.content[start:]
        else:
            self.content[start : start + length] = bytes(length)


def take_orientation(exif: bytes | None) -> tuple[int, bytes | None]:
    """The orientation, and the block with it reset."""
    if not exif:
        return 1, None
    block, orientation = _Block(exif), 1
    try:
        if entry := block.entries(block.number("I", 4)).get(ORIENTATION):
            orientation = block.value(entry)
            block.set_value(entry, 1)
    except struct.error:
        return 1, None  # a damaged block is no reason to refuse the picture
    return orientation, bytes(block.content)


def refreshed(exif: bytes, height: int, width: int) -> tuple[bytes, list[str]]:
    """The block for a new picture of this size, without the old one's thumbnail, and the names of what was dropped."""
    block, dropped = _Block(exif), []
    with suppress(struct.error):
        entries = block.entries(block.number("I", 4))
        if CAMERA in entries:
            entries |= block.entries(block.value(entries[CAMERA]))
        for tag in entries.keys() & {*_WIDTHS, *_HEIGHTS}:
            block.set_value(entries[tag], width if tag in _WIDTHS else height)
    with suppress(struct.error):
        link = block.link(block.number("I", 4))
        if 0 < (second := block.number("I", link)) < len(block.content):
            block.content[link : link + 4] = bytes(4)
            dropped.append(THUMBNAIL)
            values = {tag: block.value(entry) for tag, entry in block.entries(second).items()}
            if block.content.startswith(b"\xff\xd8", start := values.get(_THUMBNAIL_START, 0)):
                block.erase(start, values.get(_THUMBNAIL_LENGTH, 0))
    return bytes(block.content), dropped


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
