"""A FITS cube's leading axes, whose numbers its WCS depends on."""

import math
import re
from typing import Any

import numpy as np

from deblur_core.errors import DeblurError
from deblur_core.io.picture import Metadata, Picture
from deblur_core.numerics.arrays import Array, Shape

_LETTERS = "PLANEAX"  # Deblur's own card: which of a stack's axes are time, depth and channel
_GUESSES = ("", "Z", "TZ", "TZC")


def _long(lengths: Shape) -> Shape:
    return tuple(length for length in lengths if length > 1)


def _type_card(lengths: Shape) -> str:
    """The keyword that names the last leading axis with more than one plane. FITS counts axes from the end."""
    return f"CTYPE{next((n for n, length in enumerate(lengths[::-1], 3) if length > 1), 3)}"


def _is_colour(data: Array, header: Any) -> bool:
    """Three planes, or those and a uniform alpha, along an axis that has no other meaning."""
    planes = _long(data.shape[:-2])
    kind = str(header.get(_type_card(data.shape[:-2]), "")).strip()
    if not planes or not (kind == "RGB" or (kind == "" and len(planes) == 1)):
        return False
    alpha = data.reshape(-1, planes[-1], *data.shape[-2:])[:, -1]
    return planes[-1] == 3 or (planes[-1] == 4 and bool(alpha.min() == alpha.max() > 0))


def name_axes(data: Array, header: Any) -> tuple[Array, str]:
    """The data without leading axes of one plane, and a letter for each axis. Takes Deblur's card out of `header`."""
    planes, colour = _long(data.shape[:-2]), _is_colour(data, header)
    count, letters = len(planes) - colour, str(header.pop(_LETTERS, ""))
    if len(letters) != count or not re.fullmatch(r"[A-RT-WZ]*", letters):
        if count >= len(_GUESSES):
            raise DeblurError(f"it has {data.ndim} axes, too many for an image or a stack.")
        letters = _GUESSES[count]
    return data.reshape(*planes, *data.shape[-2:]), letters + "S" * colour + "YX"


def lay_out(data: Array, picture: Picture, header: Any) -> Array:
    """The picture's `data` on the axes of the file that it came from, with `header` made to name them."""
    data = np.moveaxis(data, -1, -3) if picture.colour else data
    planes = data.shape[:-2]
    if _long(picture.metadata.fits_planes) == planes:
        planes = picture.metadata.fits_planes
    elif picture.metadata.plane_index is not None:
        planes = _place_plane(planes, picture.metadata, header)
    data = data.reshape(*planes, *data.shape[-2:])
    if picture.colour != _is_colour(data, header):
        header[_type_card(planes)] = "RGB" if picture.colour else "PLANE"
    if picture.axes not in _GUESSES:
        header[_LETTERS] = picture.axes, "The stack's axes, slowest first"
    return data


def _place_plane(samples: Shape, metadata: Metadata, header: Any) -> Shape:
    """The leading axes for one plane of a cube, whose reference pixels are moved to keep its coordinates."""
    cube = list(metadata.fits_planes)
    numbers = range(len(cube) + 2, 2, -1)
    if not any(f"CRVAL{n}" in header or f"CRPIX{n}" in header for n in numbers):
        return samples
    planes = [1] * len(cube)
    if samples:
        colour_axis = max(i for i, length in enumerate(cube) if length > 1)
        planes[colour_axis], cube[colour_axis] = samples[0], 1
    at = np.unravel_index((metadata.plane_index or 0) % math.prod(cube), cube)
    for number, offset in zip(numbers, at, strict=True):
        if offset and isinstance(reference := header.get(f"CRPIX{number}", 0.0), int | float):
            header[f"CRPIX{number}"] = reference - int(offset)
    return tuple(planes)
