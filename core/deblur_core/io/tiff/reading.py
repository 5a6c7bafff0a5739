"""Reading TIFF."""

import io
import json
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import tifffile
from PIL import JpegImagePlugin

from deblur_core.io import raw
from deblur_core.io.metadata import compression, tiff_tags
from deblur_core.io.metadata.comments import own_words
from deblur_core.io.metadata.exif import ORIENTATION, upright
from deblur_core.io.metadata.left_out import listed
from deblur_core.io.metadata.xmp import upright_xmp
from deblur_core.io.picture import ArrayInfo, Compression, Metadata, Picture, check_shape
from deblur_core.io.tiff import calibration
from deblur_core.io.tiff.directories import check_pixels, check_series, tag_codes
from deblur_core.io.tiff.photometric import JPEG_CODECS, interpret
from deblur_core.io.tiff.writing import BLOCKS, IMAGE_HISTORY

_DNG_VERSION = 50706
_IMAGEJ_TAGS = (50838, 50839)  # whose content the calibration names
_DESCRIPTION = 270
_OF_ONE_PAGE = {_DESCRIPTION, 285, 306, 34665}  # with a name, a time, EXIF


def arrays(path: Path) -> list[ArrayInfo]:
    with tifffile.TiffFile(path) as tiff:
        tag_codes(tiff)
        series = [] if _is_raw(tiff) else tiff.series
        return [ArrayInfo(str(i), s.shape) for i, s in enumerate(series) if not (i and s.keyframe.is_reduced)]


def _with_parts(page: Any) -> list[Any]:
    return [page, *(page.pages or ())]


def _is_raw(tiff: Any) -> bool:
    first = tiff.pages.first
    sensor = (tifffile.PHOTOMETRIC.CFA, tifffile.PHOTOMETRIC.LINEAR_RAW)
    return _DNG_VERSION in first.tags or any(page.photometric in sensor for page in _with_parts(first))


def check(path: Path, key: str | None) -> None:
    with tifffile.TiffFile(path) as tiff:
        if _is_raw(tiff):
            if _DNG_VERSION in tiff.pages.first.tags:  # the makers' own formats may overstate their lengths
                check_pixels(_with_parts(tiff.pages.first))
            raw.check(path, key)
        else:
            series = tiff.series[int(key or 0)]
            check_shape(series.shape, series.dtype.itemsize)
            check_series(tiff, series)
            for other in tiff.series:
                if other is not series:
                    check_pixels(page for page in other.pages if page is not None)


def read(path: Path, key: str | None) -> Picture:
    tiff: Any
    with tifffile.TiffFile(path) as tiff:
        if _is_raw(tiff):
            return raw.read(path, key)
        series = tiff.series[int(key or 0)]
        page, metadata = series.keyframe, _metadata(path, tiff, int(key or 0))
        picture = interpret(series.asarray(), _with_depth(series.axes), page, metadata)
        return upright(picture, int(page.tags.valueof(ORIENTATION, 1)))


def _with_depth(axes: str) -> str:
    """A plain sequence of pages is taken as depth."""
    return axes if "Z" in axes else re.sub("[QI]", "Z", axes, count=1)


def _block(page: Any, code: int) -> bytes | None:
    """A tag's stored bytes, whatever type it claims: IPTC is often declared as 32-bit numbers."""
    if (tag := page.tags.get(code)) is None:
        return None
    page.parent.filehandle.seek(tag.valueoffset)
    return bytes(page.parent.filehandle.read(tag.valuebytecount)) or None


def _compression(page: Any) -> Compression | None:
    """A JPEG strip is a JPEG of its own, once the tables that the strips share are put back."""
    if page.compression not in JPEG_CODECS:
        return None
    page.parent.filehandle.seek(page.dataoffsets[0])
    strip = page.parent.filehandle.read(min(page.databytecounts[0], 1 << 16))
    try:
        content = page.jpegtables[:-2] + strip[2:] if page.jpegtables else strip
        found = compression.of_jpeg(JpegImagePlugin.JpegImageFile(io.BytesIO(content)))
    except (SyntaxError, OSError):  # a kind that Pillow does not know, such as 12 bits
        return None
    return found if found.luma_table else None


def _metadata(path: Path, tiff: Any, index: int) -> Metadata:
    page = tiff.series[index].keyframe
    calibrated, description = calibration.read(tiff, index)
    layouts = (page.shaped_description, page.imagej_description, page.description if tiff.is_ome else None)
    words = [text for text in (description, page.description, page.description1) if text and text not in layouts]
    exif, lost = tiff_tags.read(path, page.offset, own_words("\n".join(words).encode()))
    return replace(
        calibrated,
        icc=_block(page, BLOCKS["icc"]),
        exif=exif,
        xmp=upright_xmp(_block(page, BLOCKS["xmp"])),
        iptc=_block(page, BLOCKS["iptc"]),
        unread=(*calibrated.unread, *lost, *_unread(tiff, index)),
        compression=_compression(page),
    )


def _unread(tiff: Any, index: int) -> list[str]:
    page = tiff.series[index].keyframe
    first, *later = tag_codes(tiff)
    taken = {*BLOCKS.values(), *_IMAGEJ_TAGS}
    if not own_words(_block(page, IMAGE_HISTORY) or b""):
        taken.add(IMAGE_HISTORY)
    names = [*tiff_tags.name_others(first.union(*later) - taken)]
    names += listed("the TIFF's other images", (i for i in range(len(tiff.series)) if i != index))
    own = _OF_ONE_PAGE - {_DESCRIPTION} if tiff.is_imagej or tiff.is_ome else _OF_ONE_PAGE  # theirs repeat the layout
    if len(tiff.series[index].levels) > 1:
        names.append(tiff_tags.SMALLER_COPIES)
    elif len(tiff.series) == 1 and any(codes & own for codes in later):
        names.append("the later pages' own descriptions and times")
    if (page.shaped_description or "").startswith("{"):
        keys = json.loads(page.shaped_description)
        names += listed("the description's entries", (key for key in keys if key not in ("shape", "axes", "truncated")))
    return names
