"""What a TIFF's samples mean: grey, colour, alpha, or channels of measurements."""

from typing import Any

import numpy as np
from tifffile import EXTRASAMPLE, PHOTOMETRIC

from deblur_core.errors import DeblurError
from deblur_core.io.metadata.left_out import with_unread
from deblur_core.io.photo import converted_from_cmyk
from deblur_core.io.picture import Metadata, Picture, assemble
from deblur_core.numerics.arrays import Array

JPEG_CODECS = (6, 7, 34892)
_COLOUR_BANDS = {
    PHOTOMETRIC.MINISBLACK: 1,
    PHOTOMETRIC.MINISWHITE: 1,
    PHOTOMETRIC.PALETTE: 1,
    PHOTOMETRIC.RGB: 3,
    PHOTOMETRIC.YCBCR: 3,
    PHOTOMETRIC.SEPARATED: 4,
}


def interpret(data: Array, axes: str, page: Any, metadata: Metadata) -> Picture:
    if "S" in axes:
        data, axes = np.moveaxis(data, axes.index("S"), -1), axes.replace("S", "")
    else:
        data = data[..., None]
    model, bands = page.photometric, _COLOUR_BANDS.get(page.photometric)
    if bands is None or (model == PHOTOMETRIC.SEPARATED and (data.shape[-1] < bands or data.dtype.kind != "u")):
        raise DeblurError(f"its colour model ({getattr(model, 'name', model)}) is not supported. Export it as RGB.")
    if data.dtype.kind == "u" and page.bitspersample in (2, 4) and model != PHOTOMETRIC.PALETTE:
        data = data * np.uint8(255 // (2**page.bitspersample - 1))
    colours, extras = data[..., :bands], data[..., bands:]
    hint = _display_hint(page)
    shown = colours if hint else _as_grey_or_rgb(colours, page)
    if shown is not colours:
        data = np.concatenate([shown, extras.astype(shown.dtype)], -1)
    picture = with_unread(_with_extras(data, extras.shape[-1], axes, page, metadata), *hint)
    if model == PHOTOMETRIC.MINISWHITE and not hint and data.dtype.kind == "u":
        return picture.with_note("The TIFF stores white as 0, so its values were inverted to make 0 black.")
    return converted_from_cmyk(picture) if model == PHOTOMETRIC.SEPARATED else picture


def _display_hint(page: Any) -> tuple[str, ...]:
    """The name of a lookup table that only says how to show the values. Measurements are never changed by one."""
    tiff = page.parent
    if tiff.is_imagej or tiff.is_ome or tiff.is_lsm or page.dtype.kind in "fi":
        if page.photometric == PHOTOMETRIC.MINISWHITE:
            return ("the inverting lookup table for display",)
        if page.photometric == PHOTOMETRIC.PALETTE:
            return ("the lookup table for display",)
    return ()


def _as_grey_or_rgb(data: Array, page: Any) -> Array:
    top = max(2 ** int(np.max(page.bitspersample)) - 1, 255)
    match page.photometric:
        case PHOTOMETRIC.MINISWHITE:
            return top - data if data.dtype.kind == "u" else ~data
        case PHOTOMETRIC.PALETTE:
            palette = page.colormap.T
            if not ((palette % 257).any() and (palette % 256).any()):
                palette = (palette >> 8).astype(np.uint8)
            return np.asarray(palette[data[..., 0].astype(np.uint16)])
        case PHOTOMETRIC.SEPARATED:
            light = 1 - data.astype(np.float32) / top
            return np.asarray(np.rint(light[..., :3] * light[..., 3:] * top), data.dtype)
        case PHOTOMETRIC.YCBCR if page.compression not in JPEG_CODECS:  # which convert
            to_rgb = np.array([[1, 1, 1], [0, -0.344136, 1.772], [1.402, -0.714136, 0]], np.float32)
            centred = data - np.array([0, 1, 1], np.float32) * (top + 1) / 2
            return np.asarray(np.rint(centred @ to_rgb).clip(0, top), data.dtype)
    return data


def _with_extras(data: Array, extras: int, axes: str, page: Any, metadata: Metadata) -> Picture:
    """A further band is alpha only if the file says so. Otherwise it is a measurement, such as near infrared."""
    marked = page.extrasamples[0] if page.extrasamples else EXTRASAMPLE.UNSPECIFIED
    if not extras or (extras == 1 and marked != EXTRASAMPLE.UNSPECIFIED):
        picture = assemble(data, axes + "S", metadata)
        return picture.with_metadata(premultiplied=bool(extras and marked == EXTRASAMPLE.ASSOCALPHA))
    has_colour = data.shape[-1] - extras == 3
    if has_colour and data[..., 3:].min() == data[..., 3:].max():  # padding
        return with_unread(assemble(data[..., :3], axes + "S", metadata), f"a band that is all {data[..., 3].flat[0]}")
    picture = assemble(data, axes + ("Q" if "C" in axes else "C"), metadata)
    if not has_colour:
        return picture
    if metadata.icc:
        picture = with_unread(picture.with_metadata(icc=None), "the colour profile")
    return picture.with_note(f"It has more bands than colour and alpha, so all {data.shape[-1]} were read as channels.")
