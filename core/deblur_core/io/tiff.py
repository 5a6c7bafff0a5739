"""Reading TIFF, with ImageJ's and OME's axes."""

import logging
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import tifffile
from tifffile import PHOTOMETRIC

from deblur_core.errors import DeblurError
from deblur_core.io import raw, tiff_calibration, tiff_exif
from deblur_core.io.comments import own_words
from deblur_core.io.exif import ORIENTATION, upright
from deblur_core.io.picture import ArrayInfo, Metadata, Picture, assemble, check_shape
from deblur_core.io.tiff_writing import BLOCKS
from deblur_core.io.xmp import upright_xmp
from deblur_core.numerics.arrays import Array

_DNG_VERSION = 50706
_UNREAD = {
    "the GeoTIFF map position": (33550, 33922, 34264, 34735),
    "Photoshop's layers": (37724,),
    "the microscope maker's private tags": (33628, 34118, 34412, 34680, 34682, 51123),
}

logging.getLogger("tifffile").addHandler(logging.NullHandler())


def arrays(path: Path) -> list[ArrayInfo]:
    with tifffile.TiffFile(path) as tiff:
        series = [] if _is_raw(tiff) else tiff.series
        return [ArrayInfo(str(i), s.shape) for i, s in enumerate(series) if not (i and s.keyframe.is_reduced)]


def _is_raw(tiff: Any) -> bool:
    first = tiff.pages.first
    sensor = (PHOTOMETRIC.CFA, PHOTOMETRIC.LINEAR_RAW)
    return _DNG_VERSION in first.tags or any(page.photometric in sensor for page in (first, *(first.pages or ())))


def check(path: Path, key: str | None) -> None:
    with tifffile.TiffFile(path) as tiff:
        if _is_raw(tiff):
            return raw.check(path, key)
        series = tiff.series[int(key or 0)]
        return check_shape(series.shape, series.dtype.itemsize)


def read(path: Path, key: str | None) -> Picture:
    tiff: Any
    with tifffile.TiffFile(path) as tiff:
        if _is_raw(tiff):
            return raw.read(path, key)
        series = tiff.series[int(key or 0)]
        page = series.keyframe
        _check_complete(tiff, series)
        data, axes = _interpret(series.asarray(), _with_depth(series.axes), page)
        metadata = _metadata(path, tiff, int(key or 0))
        return upright(assemble(data, axes, metadata), int(page.tags.valueof(ORIENTATION, 1)))


def _with_depth(axes: str) -> str:
    """A plain sequence of pages is taken as depth."""
    return axes if "Z" in axes else re.sub("[QI]", "Z", axes, count=1)


def _check_complete(tiff: Any, series: Any) -> None:
    """tifffile fills what is missing with zeros, or falls back to the first plane."""
    last = series.pages[-1] if None not in series.pages else None
    planes = (tiff.imagej_metadata or {}).get("images", 1)
    if (
        last is None
        or max(map(sum, zip(last.dataoffsets, last.databytecounts, strict=True))) > last.parent.filehandle.size
        or series.size < planes * series.keyframe.imagelength * series.keyframe.imagewidth
    ):
        raise DeblurError("it is cut short, or planes are missing. Copy or export it again.")


def _interpret(data: Array, axes: str, page: Any) -> tuple[Array, str]:
    """Bring every photometric interpretation to grey or RGB, with samples last."""
    if "S" in axes:
        data, axes = np.moveaxis(data, axes.index("S"), -1), axes.replace("S", "") + "S"
    else:
        data, axes = data[..., None], axes + "S"
    if data.dtype.kind == "u" and page.bitspersample in (2, 4) and page.photometric != PHOTOMETRIC.PALETTE:
        data = data * np.uint8(255 // (2**page.bitspersample - 1))
    top = max(2 ** int(np.max(page.bitspersample)) - 1, 255)
    match page.photometric:
        case PHOTOMETRIC.MINISWHITE:
            grey = data[..., 0]
            data[..., 0] = top - grey if data.dtype.kind == "u" else 1 - grey if data.dtype.kind == "f" else ~grey
        case PHOTOMETRIC.PALETTE if not page.parent.is_imagej:  # ImageJ's is only a display table
            palette = page.colormap.T
            if not ((palette % 257).any() and (palette % 256).any()):
                palette = (palette >> 8).astype(np.uint8)
            data = palette[data[..., 0].astype(np.uint16)]
        case PHOTOMETRIC.SEPARATED if data.shape[-1] >= 4 and data.dtype.kind == "u":
            light = 1 - data.astype(np.float32) / top
            data = np.concatenate(
                [np.rint(light[..., :3] * light[..., 3:4] * top).astype(data.dtype), data[..., 4:5]], -1
            )
        case PHOTOMETRIC.YCBCR if page.compression not in (6, 7, 34892):  # the JPEG codec converts
            to_rgb = np.array([[1, 1, 1], [0, -0.344136, 1.772], [1.402, -0.714136, 0]], np.float32)
            centred = data - np.array([0, 1, 1], np.float32) * (top + 1) / 2
            data = np.rint(centred @ to_rgb).clip(0, top).astype(data.dtype)
        case PHOTOMETRIC.MINISBLACK | PHOTOMETRIC.RGB | PHOTOMETRIC.YCBCR | PHOTOMETRIC.PALETTE:
            pass
        case other:
            raise DeblurError(f"its colour model ({getattr(other, 'name', other)}) is not supported. Export it as RGB.")
    grey_with_alpha = data.shape[-1] == 2 and page.extrasamples in ((1,), (2,))
    if data.shape[-1] > 4 or (page.photometric == PHOTOMETRIC.MINISBLACK and not grey_with_alpha):
        axes = axes.replace("S", "C" if "C" not in axes else "Q")  # measurements, not colours
    return data, axes


def _block(page: Any, code: int) -> bytes | None:
    """A tag's stored bytes, whatever type it claims: IPTC is often declared as 32-bit numbers."""
    if (tag := page.tags.get(code)) is None:
        return None
    page.parent.filehandle.seek(tag.valueoffset)
    return bytes(page.parent.filehandle.read(tag.valuebytecount)) or None


def _metadata(path: Path, tiff: Any, index: int) -> Metadata:
    page = tiff.series[index].keyframe
    calibration, description = tiff_calibration.read(tiff, index)
    if not (tiff.is_ome or tiff.is_imagej or page.description == page.shaped_description):  # theirs is the layout
        description = page.description
    exif, lost = tiff_exif.read(path, page.offset, own_words(description.encode()))
    unread = [name for name, codes in _UNREAD.items() if any(code in page.tags for code in codes)]
    return replace(
        calibration,
        icc=None if page.photometric == PHOTOMETRIC.SEPARATED else _block(page, BLOCKS["icc"]),
        exif=exif,
        xmp=upright_xmp(_block(page, BLOCKS["xmp"])),
        iptc=_block(page, BLOCKS["iptc"]),
        premultiplied=page.extrasamples[:1] == (1,),
        unread=(*calibration.unread, *lost, *unread),
    )
