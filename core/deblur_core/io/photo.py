"""JPEG, WebP, BMP and GIF, through Pillow."""

from dataclasses import replace
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from PIL import BmpImagePlugin, GifImagePlugin, Image, ImageFile, JpegImagePlugin, WebPImagePlugin

from deblur_core.errors import DeblurError
from deblur_core.io import compression
from deblur_core.io.comments import COMMENT, own_words, with_history
from deblur_core.io.exif import PREFIX, take_orientation, upright
from deblur_core.io.left_out import left_out_notes
from deblur_core.io.picture import Compression, Metadata, Picture, assemble, check_size
from deblur_core.io.xmp import upright_xmp
from deblur_core.numerics.arrays import Array

# Opened by class, since `Image.open` applies a process-wide pixel limit far below ours.
_OPENERS: dict[bytes, Any] = {
    b"\xff\xd8": JpegImagePlugin.JpegImageFile,
    b"RI": WebPImagePlugin.WebPImageFile,
    b"BM": BmpImagePlugin.BmpImageFile,
    b"GI": GifImagePlugin.GifImageFile,
}
_JPEG_SIDE = 65500
_JPEG_SEGMENT = 65500
_IPTC = 0x0404  # among Photoshop's resources
_X_RESOLUTION, _Y_RESOLUTION, _RESOLUTION_UNIT = 282, 283, 296


def _open(file: BinaryIO) -> Any:
    opener = _OPENERS[file.read(2)]
    file.seek(0)
    return opener(file)


def check(path: Path, key: str | None) -> None:
    with path.open("rb") as file:
        check_area(*_open(file).size)


def read(path: Path, key: str | None) -> Picture:
    with path.open("rb") as file:
        image = _open(file)
        if image.format == "WEBP":
            return decode(image, compression.of_webp(path.read_bytes()))
        return decode(image, compression.of_jpeg(image) if image.format == "JPEG" else None)


def check_area(width: int, height: int) -> None:
    check_size(width * height, width * height * 4)


def decode(image: ImageFile.ImageFile, lossy: Compression | None) -> Picture:
    image.load()
    mode = "L" if image.mode in ("1", "L", "LA") else "RGB"
    mode += "A" if image.has_transparency_data else ""
    info = dict(image.info)
    if image.mode == "CMYK":
        info.pop("icc_profile", None)
    if image.format == "JPEG" and info.get("jfif_unit") not in (1, 2):
        info["dpi"] = _exif_dpi(image)
    picture = finish(np.array(image if image.mode == mode else image.convert(mode)), info, lossy)
    if image.mode == "CMYK":
        picture = picture.with_note("The CMYK colours were converted to RGB, without a colour profile.")
    if getattr(image, "is_animated", False):
        picture = picture.with_note("Only the first frame of the animation was read.")
    return picture


def _exif_dpi(image: Image.Image) -> tuple[float, float]:
    """Zeros if there is none. Pillow takes a bare aspect ratio for dots an inch, and makes up 72 for nothing."""
    try:
        exif = image.getexif()
        scale = {2: 1, 3: 2.54}[exif.get(_RESOLUTION_UNIT, 2)]
        return float(exif[_X_RESOLUTION]) * scale, float(exif.get(_Y_RESOLUTION, exif[_X_RESOLUTION])) * scale
    except Exception:  # damaged tags are no reason to refuse the picture
        return 0, 0


def finish(samples: Array, info: dict[Any, Any], lossy: Compression | None = None) -> Picture:
    """Decoded samples and Pillow's `info`, as an upright picture."""
    orientation, exif = take_orientation(info.get("exif"))
    x, y = map(float, info.get("dpi", (0, 0)))
    xmp, comment = upright_xmp(info.get("xmp")), own_words(info.get("comment", b""))
    metadata = Metadata(
        icc=info.get("icc_profile") or None,
        exif=exif,
        xmp=xmp,
        iptc=info.get("photoshop", {}).get(_IPTC),
        texts=((COMMENT, comment),) if comment else (),
        dpi=(x, y) if x > 0 and y > 0 else None,
        unread=("the extended part of the XMP data",) if xmp and b"HasExtendedXMP" in xmp else (),
        compression=lossy,
    )
    return upright(assemble(samples, "YXS"[: samples.ndim], metadata), orientation)


def _iptc_segment(iptc: bytes) -> bytes:
    """Photoshop's APP13 segment, which Pillow reads but does not write."""
    body = (
        b"Photoshop 3.0\x008BIM" + _IPTC.to_bytes(2) + b"\0\0" + len(iptc).to_bytes(4) + iptc + b"\0" * (len(iptc) % 2)
    )
    return b"\xff\xed" + (len(body) + 2).to_bytes(2) + body


def write(file: BinaryIO, picture: Picture) -> list[str]:
    if max(picture.pixels.shape) > _JPEG_SIDE:
        raise DeblurError(f"a JPEG's sides cannot exceed {_JPEG_SIDE} pixels. Save as TIFF or PNG.")
    metadata = picture.metadata
    notes = [] if picture.alpha is None else ["JPEG has no transparency, so the alpha channel was left out."]
    blocks = {"exif": metadata.exif, "xmp": metadata.xmp, "iptc": metadata.iptc, "comment": metadata.comment.encode()}
    fitting = {name: block for name, block in blocks.items() if block and len(block) <= _JPEG_SEGMENT}
    comment = with_history(metadata.comment if "comment" in fitting else "", metadata.history)
    options: dict[str, Any] = {
        "icc_profile": metadata.icc,
        "comment": comment.encode()[:_JPEG_SEGMENT],
        "exif": PREFIX + fitting["exif"] if "exif" in fitting else b"",
        "xmp": fitting.get("xmp"),
        "extra": _iptc_segment(fitting["iptc"]) if "iptc" in fitting else b"",
    }
    if metadata.dpi and min(metadata.dpi) >= 1 and max(metadata.dpi) <= 0xFFFF:
        options["dpi"] = metadata.dpi
    Image.fromarray(picture.pixels).save(file, "JPEG", quality=95, subsampling=0, **options)
    others = replace(metadata, texts=tuple(t for t in metadata.texts if t[0] != COMMENT or "comment" not in fitting))
    return notes + left_out_notes(others, "icc", *fitting, *["dpi"] * ("dpi" in options))
