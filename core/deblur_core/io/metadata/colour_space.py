"""Colour spaces given by the code numbers of ITU-T H.273: HEIF's nclx, and PNG's cICP.

JPEG and TIFF have no place for the numbers, so an ICC profile that means the same is made from them.
"""

from collections.abc import Callable

import imagecodecs
import numpy as np

from deblur_core.io.picture import Cicp, Picture
from deblur_core.numerics.arrays import Array

_UNSPECIFIED, _SRGB_PRIMARIES, _SRGB_CURVE = 2, 1, 13
_D65, _C = (0.3127, 0.3290), (0.310, 0.316)
_P3 = (0.680, 0.320), (0.265, 0.690), (0.150, 0.060)
_SMPTE_C = (0.630, 0.340), (0.310, 0.595), (0.155, 0.070)
_PRIMARIES = {  # x and y of red, green, blue and white
    1: ((0.640, 0.330), (0.300, 0.600), (0.150, 0.060), _D65),
    4: ((0.670, 0.330), (0.210, 0.710), (0.140, 0.080), _C),
    5: ((0.640, 0.330), (0.290, 0.600), (0.150, 0.060), _D65),
    6: (*_SMPTE_C, _D65),
    7: (*_SMPTE_C, _D65),
    9: ((0.708, 0.292), (0.170, 0.797), (0.131, 0.046), _D65),
    11: (*_P3, (0.314, 0.351)),
    12: (*_P3, _D65),
}
# From a stored value to light. HDR's curves, PQ and HLG, go beyond white, which such a profile cannot.
_CURVES: dict[int, Callable[[Array], Array]] = {
    **dict.fromkeys((1, 6, 14, 15), lambda v: np.where(v < 0.081, v / 4.5, ((v + 0.099) / 1.099) ** (1 / 0.45))),
    4: lambda v: v**2.2,
    5: lambda v: v**2.8,
    8: lambda v: v,
    13: lambda v: np.where(v < 0.04045, v / 12.92, ((v + 0.055) / 1.055) ** 2.4),
}
_DATE = slice(24, 36)


def has_profile(cicp: Cicp) -> bool:
    primaries, curve, full_range = cicp
    return primaries in _PRIMARIES and curve in _CURVES and full_range


def _profile(cicp: Cicp, colour: bool) -> bytes:
    *primaries, white = _PRIMARIES[cicp[0]]
    curve = np.rint(_CURVES[cicp[1]](np.linspace(0, 1, 1024)) * 65535).astype(np.uint16)
    profile = bytearray(
        imagecodecs.cms_profile(
            "rgb" if colour else "gray",
            whitepoint=(*white, 1),
            primaries=[number for x, y in primaries for number in (x, y, 1)] if colour else None,
            transferfunction=curve,
        )
    )
    profile[_DATE] = np.array([2000, 1, 1, 0, 0, 0], ">u2").tobytes()  # the same input gives the same bytes
    return bytes(profile)


def with_cicp(picture: Picture, primaries: int, curve: int, full_range: bool = True) -> Picture:
    """The picture in that colour space, with a profile for it unless the file had its own."""
    if _UNSPECIFIED in (primaries, curve) and (primaries == curve or picture.metadata.icc):
        return picture
    primaries = _SRGB_PRIMARIES if primaries == _UNSPECIFIED else primaries
    cicp = primaries, _SRGB_CURVE if curve == _UNSPECIFIED else curve, full_range
    icc = picture.metadata.icc or (_profile(cicp, picture.colour) if has_profile(cicp) else None)
    return picture.with_metadata(cicp=cicp, icc=icc)
