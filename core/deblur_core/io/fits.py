"""FITS. Its first row is the bottom one, unless ROWORDER says otherwise."""

import re
import textwrap
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from astropy.io import fits

from deblur_core.errors import DeblurError
from deblur_core.io.fits_axes import lay_out, name_axes
from deblur_core.io.left_out import left_out_notes
from deblur_core.io.picture import ArrayInfo, Metadata, Picture, assemble, check_shape, with_alpha

# These describe the stored bytes, which a new file does not share.
_STALE = ("BLANK", "BSCALE", "BZERO", "CHECKSUM", "DATASUM", "DATAMIN", "DATAMAX", "NEXTEND", "INHERIT", "EXTEND")


def _images(hdus: Any) -> list[int]:
    return [index for index, hdu in enumerate(hdus) if hdu.is_image and hdu.shape and min(hdu.shape) > 0]


def arrays(path: Path) -> list[ArrayInfo]:
    with path.open("rb") as file, fits.open(file, memmap=False) as hdus:
        found = [ArrayInfo(str(index), hdus[index].shape, hdus[index].name) for index in _images(hdus)]
    if not found:
        raise DeblurError("it holds no image, only tables or headers.")
    return found


def check(path: Path, key: str | None) -> None:
    with path.open("rb") as file, fits.open(file, memmap=False) as hdus:
        hdu = hdus[int(key or 0)]
        check_shape(hdu.shape, abs(hdu.header["BITPIX"]) // 8)


def read(path: Path, key: str | None) -> Picture:
    with path.open("rb") as file, fits.open(file, memmap=False) as hdus:
        hdu = hdus[int(key or 0)]
        header = hdu.header.copy()
        data = np.atleast_2d(hdu.data)
        if data.dtype.kind in "iu" and isinstance(header.get("BLANK"), int):
            blank = data == header["BLANK"] + int(header.get("BZERO", 0))
            data = np.where(blank, np.float32("nan"), data) if blank.any() else data
        if hdu is not hdus[0]:  # the primary header describes the observation
            header.extend(hdus[0].header, unique=True)
        others = [
            other.name or str(i) for i, other in enumerate(hdus) if other is not hdu and other.header.get("NAXIS")
        ]
    header.strip()
    for keyword in _STALE:
        header.remove(keyword, ignore_missing=True, remove_all=True)
    for card in header.cards:
        card.verify("silentfix+ignore")
    bottom_up = header.get("ROWORDER") != "TOP-DOWN"
    planes = data.shape[:-2]
    data, axes = name_axes(data, header)
    metadata = Metadata(
        fits_header=header.tostring(),
        fits_planes=planes,
        bottom_up=bottom_up,
        unread=(f"the FITS file's other parts ({', '.join(dict.fromkeys(others))})",) if others else (),
    )
    picture = assemble(np.flip(data, -2) if bottom_up else data, axes, metadata)
    pattern = str(header.get("BAYERPAT") or header.get("COLORTYP") or "").strip().upper()
    if re.fullmatch("[RGBCMY]{4,}", pattern) and not picture.colour:
        return picture.with_note(
            f"This is a colour camera's raw mosaic (Bayer pattern {pattern}). Debayer it before you restore it: "
            "deblurring the mosaic mixes its colours and leaves a grid."
        )
    return picture


def write(file: BinaryIO, picture: Picture) -> list[str]:
    metadata = picture.metadata
    header = fits.Header.fromstring(metadata.fits_header or "")
    if metadata.fits_header is None:
        header["ROWORDER"] = "BOTTOM-UP"
    for line in textwrap.wrap(metadata.history.encode("unicode_escape").decode(), 70):
        header.add_history(line)
    alpha = picture.alpha
    keep_alpha = picture.colour and alpha is not None and alpha.min() == alpha.max() > 0
    data = lay_out(with_alpha(picture) if keep_alpha else picture.data, picture, header)
    if header.get("ROWORDER") != "TOP-DOWN":
        data = np.flip(data, -2)
    fits.PrimaryHDU(data.copy(), header).writeto(file, output_verify="silentfix+ignore")
    notes = [] if alpha is None or keep_alpha else ["FITS has no transparency, so the alpha channel was left out."]
    return notes + left_out_notes(metadata, "fits_header")
