"""Whether a TIFF is whole. tifffile stops quietly where its pages break off, and fills missing pixels with zeros."""

import struct
from typing import Any

import tifffile

from deblur_core.errors import DeblurError

_INCOMPLETE = "it is incomplete: cut short, or with planes missing. Copy or export it again."
_MOST_TAGS = 4096  # more is no directory, but a writer's stray pointer
# The description, which may hold the axes; where the pixels lie; the palette; JPEG's tables.
_NEEDED = (258, 270, 273, 279, 320, 324, 325, 330, 339, 347)


def tag_codes(tiff: Any) -> list[set[int]]:
    """The tags of each page, from a walk along the chain of their directories. Refuses a chain that breaks off."""
    layout, file = tiff.tiff, tiff.filehandle
    pages: dict[int, set[int]] = {}
    offset = tiff.pages.first.offset
    try:
        while offset and offset not in pages:
            file.seek(offset)
            (count,) = struct.unpack(layout.tagnoformat, file.read(layout.tagnosize))
            if count > _MOST_TAGS:
                break
            entries = file.read(count * layout.tagsize)
            starts = range(0, count * layout.tagsize, layout.tagsize)
            pages[offset] = {_checked_tag(entries[at : at + layout.tagsize], layout, file.size) for at in starts}
            (offset,) = struct.unpack(layout.offsetformat, file.read(layout.offsetsize))
            if tiff.is_scanimage and not tiff.is_bigtiff and file.size >= 2**31:  # its offsets overflow
                break
    except struct.error as error:
        raise DeblurError(_INCOMPLETE) from error
    return list(pages.values())


def _checked_tag(entry: bytes, layout: Any, file_size: int) -> int:
    code, kind = struct.unpack(layout.tagformat1, entry[:4])
    count, value = struct.unpack(layout.tagformat2, entry[4:])
    if code in _NEEDED:
        size = count * struct.calcsize("<" + tifffile.TIFF.DATA_FORMATS.get(kind, "B"))
        if (
            size > len(value)
            and int.from_bytes(value, "little" if layout.byteorder == "<" else "big") + size > file_size
        ):
            raise DeblurError(_INCOMPLETE)
    return int(code)


def check_pixels(pages: Any) -> None:
    for page in pages:
        if page is None:
            raise DeblurError(_INCOMPLETE)
        ends = map(sum, zip(page.dataoffsets, page.databytecounts, strict=False))
        if max(ends, default=0) > page.parent.filehandle.size:
            raise DeblurError(_INCOMPLETE)


def check_series(tiff: Any, series: Any) -> None:
    contiguous = series.dataoffset is not None  # then one end tells, and the pages need not be read
    if not contiguous:
        check_pixels(series.pages)
    planes = (tiff.imagej_metadata or {}).get("images", 1)
    if series.size < planes * series.keyframe.imagelength * series.keyframe.imagewidth or (
        contiguous and series.dataoffset + series.nbytes > series.keyframe.parent.filehandle.size
    ):
        raise DeblurError(_INCOMPLETE)
