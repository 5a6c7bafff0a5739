"""Reading JPEG. Pillow decodes it; every segment, and all that follows the picture, is taken or named here."""

import io
import re
from pathlib import Path
from typing import Any

from PIL import Image, JpegImagePlugin

from deblur_core.io.jpeg import gain_map
from deblur_core.io.jpeg.segments import APP0, APP11, COMMENT, IPTC, MULTI_PICTURE, PHOTOSHOP, XMP, Segment, split
from deblur_core.io.metadata import compression, xmp
from deblur_core.io.metadata.exif import PREFIX, take_orientation
from deblur_core.io.metadata.left_out import GAIN_MAP, THUMBNAIL, listed, trailing, with_unread
from deblur_core.io.photo import decode
from deblur_core.io.picture import Picture

_X_RESOLUTION, _Y_RESOLUTION, _RESOLUTION_UNIT = 282, 283, 296
_PROFILE = b"ICC_PROFILE\0"
_LAYOUT = (b"JFIF\0", b"Adobe", MULTI_PICTURE, gain_map.ISO)  # how the pixels are coded, and where the parts lie
_PLAIN_JFIF = 14  # bytes, without a thumbnail
_TAKEN_RESOURCES = (IPTC, 0x0425, 0x03ED)  # Photoshop's: IPTC, its checksum, and the resolution once more


def read(path: Path, key: str | None) -> Picture:
    content = path.read_bytes()
    segments, end = split(content)
    image: Any = JpegImagePlugin.JpegImageFile(io.BytesIO(content))
    image.info["comment"] = b"\n".join(body.rstrip(b"\0") for marker, body in segments if marker == COMMENT)
    if image.info.get("jfif_unit") not in (1, 2):
        image.info["dpi"] = _exif_dpi(image)
    picture = decode(image, compression.of_jpeg(image))
    gains, rest = gain_map.take(content[end or len(content) :])
    picture = with_unread(picture, *_unread(segments, image.info), *trailing(rest))
    try:
        return picture.with_metadata(
            gain_map=gains and gain_map.turned(gains, take_orientation(image.info.get("exif"))[0])
        )
    except (OSError, SyntaxError):  # a damaged map is no reason to refuse the picture
        return with_unread(picture, GAIN_MAP)


def _exif_dpi(image: Image.Image) -> tuple[float, float]:
    """Zeros if there is none. Pillow takes a bare aspect ratio for dots an inch, and makes up 72 for nothing."""
    try:
        exif = image.getexif()
        scale = {2: 1, 3: 2.54}[exif.get(_RESOLUTION_UNIT, 2)]
        return float(exif[_X_RESOLUTION]) * scale, float(exif.get(_Y_RESOLUTION, exif[_X_RESOLUTION])) * scale
    except Exception:  # damaged tags are no reason to refuse the picture
        return 0, 0


def _unread(segments: list[Segment], info: dict[str, Any]) -> list[str]:
    names, unknown = [], []
    for marker, body in segments:
        if body.startswith(b"JFXX") or (body.startswith(b"JFIF") and len(body) > _PLAIN_JFIF):
            names.append(THUMBNAIL)
        elif body.startswith(b"http://ns.adobe.com/xmp/extension/"):
            names.append(xmp.EXTENDED)
        elif body.startswith(XMP) and body[len(XMP) :] != info.get("xmp"):
            names.append("a second XMP packet")
        elif body.startswith(_PROFILE) and not info.get("icc_profile"):
            names.append("a damaged colour profile")
        elif marker == APP11 and b"c2pa" in body:
            names.append("the Content Credentials (C2PA)")
        elif marker != COMMENT and not body.startswith((*_LAYOUT, PREFIX, XMP, _PROFILE, PHOTOSHOP)):
            label = re.match(rb"[A-Za-z][\w .-]{2,20}", body)
            unknown.append(f"APP{marker - APP0} {label[0].decode() if label else ''}".strip())
    if any(resource not in _TAKEN_RESOURCES for resource in info.get("photoshop", ())):
        names.append("Photoshop's resources, such as paths and guides")
    if info.get("jfif_unit") == 0 and len(set(info["jfif_density"])) > 1:
        names.append("the pixels' aspect ratio")
    return [*names, *listed("the JPEG segments", unknown)]
