"""FITS. Its first row is the bottom one, unless ROWORDER says otherwise."""

import gzip
import textwrap
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from astropy.io import fits

from deblur_core.errors import DeblurError
from deblur_core.io.fits.axes import lay_out, name_axes
from deblur_core.io.fits.bayer import debayered
from deblur_core.io.fits.header import standalone
from deblur_core.io.metadata.left_out import left_out_notes, listed
from deblur_core.io.picture import CUT_SHORT, ArrayInfo, Metadata, Picture, assemble, check_shape, with_alpha


def _images(hdus: Any) -> list[int]:
    return [index for index, hdu in enumerate(hdus) if hdu.is_image and hdu.shape and min(hdu.shape) > 0]


def _check_whole(path: Path) -> None:
    """astropy leaves out the parts that a cut took. The padding after the last part may be missing."""
    with path.open("rb") as file, fits.open(file, memmap=False, disable_image_compression=True) as hdus:
        place, size = hdus[-1].fileinfo(), hdus[-1].size
    with path.open("rb") as file:
        packed = file.read(2) == b"\x1f\x8b"
    with gzip.open(path) if packed else path.open("rb") as stream:
        stream.seek(place["datLoc"] + size - 1)
        last_byte = stream.read(1)
        stream.seek(place["datLoc"] + place["datSpan"])
        following = stream.read(8)
    if not last_byte or (following and b"XTENSION".startswith(following)):
        raise DeblurError(CUT_SHORT)


def arrays(path: Path) -> list[ArrayInfo]:
    _check_whole(path)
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
        stored = hdu.header.copy()  # reading the data takes the scaling out of it
        data = np.atleast_2d(hdu.data)
        if data.dtype.kind in "iu" and isinstance(stored.get("BLANK"), int):
            blank = data == stored["BLANK"] + int(stored.get("BZERO", 0))
            data = np.where(blank, np.float32("nan"), data) if blank.any() else data
        header, unread = standalone(stored, None if hdu is hdus[0] else hdus[0].header)
        others = [other.name or i for i, other in enumerate(hdus) if other is not hdu and (i or other.header["NAXIS"])]
    bottom_up = header.get("ROWORDER") != "TOP-DOWN"
    planes = data.shape[:-2]
    data, axes = name_axes(data, header)
    metadata = Metadata(
        fits_header=header.tostring(),
        fits_planes=planes,
        bottom_up=bottom_up,
        unread=(*listed("the FITS file's other parts", others), *unread),
    )
    return debayered(assemble(np.flip(data, -2) if bottom_up else data, axes, metadata), header)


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
