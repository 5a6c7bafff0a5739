"""WebP, BMP and GIF, and what all the formats that Pillow decodes have in common."""

import struct
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from PIL import BmpImagePlugin, GifImagePlugin, ImageFile, JpegImagePlugin, WebPImagePlugin

from deblur_core.io.metadata.comments import as_texts
from deblur_core.io.metadata.exif import take_orientation, upright
from deblur_core.io.metadata.left_out import listed, trailing, with_unread
from deblur_core.io.metadata.xmp import upright_xmp
from deblur_core.io.picture import Compression, Metadata, Picture, assemble, check_size
from deblur_core.numerics.arrays import Array

# Opened by class, since `Image.open` applies a process-wide pixel limit far below ours.
_OPENERS: dict[bytes, Any] = {
    b"\xff\xd8": JpegImagePlugin.JpegImageFile,
    b"RI": WebPImagePlugin.WebPImageFile,
    b"BM": BmpImagePlugin.BmpImageFile,
    b"GI": GifImagePlugin.GifImageFile,
}
_IPTC = 0x0404  # among Photoshop's resources
_TAKEN_WEBP_CHUNKS = ("VP8 ", "VP8L", "VP8X", "ALPH", "ICCP", "EXIF", "XMP ", "ANIM", "ANMF")
_BMP_WITH_COLOUR_SPACE = 108  # the size of such a header


def _open(file: BinaryIO) -> Any:
    opener = _OPENERS[file.read(2)]
    file.seek(0)
    return opener(file)


def check(path: Path, key: str | None) -> None:
    with path.open("rb") as file:
        check_area(*_open(file).size)


def check_area(width: int, height: int) -> None:
    check_size(width * height, width * height * 4)


def read(path: Path, key: str | None) -> Picture:
    with path.open("rb") as file:
        image = _open(file)
        if image.format == "WEBP":
            return _read_webp(image, path.read_bytes())
        if image.format == "GIF":
            label = image.info.get("extension", (b"",))[0].decode("latin-1")
            return with_unread(decode(image, None), *listed("the GIF extension", filter(None, [label])))
        picture = decode(image, None)
        file.seek(0)
        return with_unread(picture, "the BMP's colour space") if _states_colour_space(file.read(138)) else picture


def _states_colour_space(header: bytes) -> bool:
    """By a profile that is embedded or linked, or by primaries."""
    kind, primaries = header[70:74], header[74:110]
    has_room = int.from_bytes(header[14:18], "little") >= _BMP_WITH_COLOUR_SPACE
    return has_room and (kind in (b"DEBM", b"KNIL") or (not any(kind) and any(primaries)))


def _webp_chunks(content: bytes) -> Iterator[str]:
    at = 12
    while at + 8 <= len(content):
        name, size = struct.unpack_from("<4sI", content, at)
        yield name.decode("latin-1")
        at += 24 if name == b"ANMF" else 8 + size + size % 2  # a frame holds chunks of its own


def _read_webp(image: Any, content: bytes) -> Picture:
    end = 8 + int.from_bytes(content[4:8], "little")
    chunks = list(_webp_chunks(content[:end]))
    picture = decode(image, Compression("webp", (2, 2)) if "VP8 " in chunks else None)
    others = (name for name in chunks if name not in _TAKEN_WEBP_CHUNKS)
    return with_unread(picture, *listed("the WebP chunks", others), *trailing(content[end:]))


def decode(image: ImageFile.ImageFile, lossy: Compression | None) -> Picture:
    image.load()
    mode = "L" if image.mode in ("1", "L", "LA") else "RGB"
    mode += "A" if image.has_transparency_data else ""
    picture = finish(np.array(image if image.mode == mode else image.convert(mode)), image.info, lossy)
    if image.mode == "CMYK":
        picture = converted_from_cmyk(picture)
    return first_frame(picture) if getattr(image, "is_animated", False) else picture


def converted_from_cmyk(picture: Picture) -> Picture:
    if picture.metadata.icc:
        picture = with_unread(picture.with_metadata(icc=None), "the CMYK colour profile")
    return picture.with_note("The CMYK colours were converted to RGB, without a colour profile.")


def first_frame(picture: Picture) -> Picture:
    return with_unread(picture.with_note("Only the first frame of the animation was read."), "the other frames")


def finish(samples: Array, info: dict[Any, Any], lossy: Compression | None = None) -> Picture:
    """Decoded samples and Pillow's `info`, as an upright picture."""
    orientation, exif = take_orientation(info.get("exif"))
    x, y = map(float, info.get("dpi", (0, 0)))
    metadata = Metadata(
        icc=info.get("icc_profile") or None,
        exif=exif,
        xmp=upright_xmp(info.get("xmp")),
        iptc=info.get("photoshop", {}).get(_IPTC),
        texts=as_texts(info.get("comment", b"")),
        dpi=(x, y) if x > 0 and y > 0 else None,
        unread=("EXIF data that could not be read",) if info.get("exif") and not exif else (),
        compression=lossy,
    )
    return upright(assemble(samples, "YXS"[: samples.ndim], metadata), orientation)
