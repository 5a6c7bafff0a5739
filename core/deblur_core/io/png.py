"""PNG. libpng decodes and encodes, since Pillow cuts 16-bit colour to 8 bits."""

import io
import logging
import struct
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

import imagecodecs
from PIL import PngImagePlugin

from deblur_core.errors import DeblurError
from deblur_core.io.left_out import left_out_notes
from deblur_core.io.photo import finish
from deblur_core.io.picture import Picture, check_size, with_alpha
from deblur_core.io.png_text import TEXT_CHUNKS, read_texts, text_chunks

_SIGNATURE = 8
_HEADER_END = 33  # the signature and IHDR
_DEPTHS = {0: (1, 2, 4, 8, 16), 2: (8, 16), 3: (1, 2, 4, 8), 4: (8, 16), 6: (8, 16)}  # by colour type
_COLOUR_SPACE = (b"gAMA", b"cHRM", b"sRGB")

# libpng remarks on harmless things, such as every interlaced file.
logging.getLogger("imagecodecs").addHandler(logging.NullHandler())


def _chunks(content: bytes) -> Iterator[tuple[bytes, memoryview]]:
    view, at, name = memoryview(content), _SIGNATURE, b""
    while name != b"IEND":
        if at + 12 > len(content) or (end := at + 8 + int.from_bytes(view[at : at + 4])) + 4 > len(content):
            raise DeblurError("it is cut short. Copy or export it again.")
        name = content[at + 4 : at + 8]
        critical = name[:1].isupper()
        if zlib.crc32(view[at + 4 : end]) == int.from_bytes(view[end : end + 4]):
            yield name, view[at + 8 : end]
        elif critical:
            raise DeblurError("it is damaged: a checksum is wrong. Copy or export it again.")
        at = end + 4


def check(path: Path, key: str | None) -> None:
    with path.open("rb") as file:
        width, height, bits, kind = struct.unpack(">IIBB", file.read(_HEADER_END)[16:26])
    check_size(width * height, width * height * {0: 1, 4: 2}.get(kind, 4) * max(bits // 8, 1))


def read(path: Path, key: str | None) -> Picture:
    content = path.read_bytes()
    bits, kind = content[24:26]
    listed = list(_chunks(content))
    chunks = dict(listed)
    if bits not in _DEPTHS.get(kind, ()) or b"IDAT" not in chunks:
        raise DeblurError("it is damaged: its header is invalid, or it has no pixels. Copy or export it again.")
    texts, blocks, unread = read_texts(chunk for chunk in listed if chunk[0] in TEXT_CHUNKS)
    # Pillow gets no texts: it would let their keywords pose as its own, and misses those that follow the pixels.
    header = b"".join(_chunk(name, bytes(chunks[name])) for name in (b"IHDR", b"iCCP", b"pHYs") if name in chunks)
    info = PngImagePlugin.PngImageFile(io.BytesIO(content[:_SIGNATURE] + header + _chunk(b"IDAT", b""))).info
    info.update(blocks.items())
    if b"eXIf" in chunks:
        info["exif"] = bytes(chunks[b"eXIf"])
    colour_space = b"".join(_chunk(name, bytes(chunks[name])) for name in _COLOUR_SPACE if name in chunks)
    picture = finish(imagecodecs.png_decode(content), info)
    return picture.with_metadata(png_chunks=colour_space or None, texts=tuple(texts), unread=tuple(unread))


def _chunk(name: bytes, body: bytes) -> bytes:
    return len(body).to_bytes(4) + name + body + zlib.crc32(name + body).to_bytes(4)


def write(file: BinaryIO, picture: Picture) -> list[str]:
    metadata = picture.metadata
    encoded = memoryview(imagecodecs.png_encode(with_alpha(picture).copy("C"), level=4))
    kept = ["png_chunks", "icc", "exif", "xmp", "texts"]
    file.write(encoded[:_HEADER_END])
    file.write(metadata.png_chunks or b"")
    if metadata.icc:
        file.write(_chunk(b"iCCP", b"ICC profile\0\0" + zlib.compress(metadata.icc)))
    if metadata.exif:
        file.write(_chunk(b"eXIf", metadata.exif))
    if metadata.dpi and min(metadata.dpi) / 0.0254 >= 1 and max(metadata.dpi) / 0.0254 < 2**31 - 1:
        kept.append("dpi")
        file.write(_chunk(b"pHYs", struct.pack(">IIB", *(round(dpi / 0.0254) for dpi in metadata.dpi), 1)))
    for name, body in text_chunks(metadata):
        file.write(_chunk(name, body))
    file.write(encoded[_HEADER_END:])
    return left_out_notes(metadata, *kept)
