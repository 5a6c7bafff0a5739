"""PNG. libpng decodes and encodes, since Pillow cuts 16-bit colour to 8 bits."""

import struct
import zlib
from contextlib import suppress
from pathlib import Path
from typing import Any, BinaryIO

import imagecodecs

from deblur_core.errors import DeblurError
from deblur_core.io.metadata.colour_space import with_cicp
from deblur_core.io.metadata.left_out import left_out_notes, listed, trailing, with_unread
from deblur_core.io.photo import finish, first_frame
from deblur_core.io.picture import Picture, check_size, with_alpha
from deblur_core.io.png.chunks import SIGNATURE, chunk, split, unpack
from deblur_core.io.png.texts import TEXT_CHUNKS, read_texts, text_chunks

_HEADER_END = 33  # the signature and IHDR
_DEPTHS = {0: (1, 2, 4, 8, 16), 2: (8, 16), 3: (1, 2, 4, 8), 4: (8, 16), 6: (8, 16)}  # by colour type
_INCH = 0.0254  # metres
_PIXELS = (b"IHDR", b"PLTE", b"tRNS", b"IDAT", b"IEND")
_COLOUR_SPACE = (b"gAMA", b"cHRM", b"sRGB")
_ANIMATION = (b"acTL", b"fcTL", b"fdAT")


def check(path: Path, key: str | None) -> None:
    with path.open("rb") as file:
        width, height, bits, kind = struct.unpack(">IIBB", file.read(_HEADER_END)[16:26])
    check_size(width * height, width * height * {0: 1, 4: 2}.get(kind, 4) * max(bits // 8, 1))


def read(path: Path, key: str | None) -> Picture:
    content = path.read_bytes()
    bits, kind = content[24:26]
    chunks = split(content)
    if bits not in _DEPTHS.get(kind, ()) or b"IDAT" not in dict(chunks.whole):
        raise DeblurError("it is damaged: its header is invalid, or it has no pixels. Copy or export it again.")
    # libpng gets only the pixels: it has limits of its own on the rest.
    samples = imagecodecs.png_decode(b"".join([SIGNATURE, *(chunk(*c) for c in chunks.whole if c[0] in _PIXELS)]))
    texts, blocks, unread = read_texts(c for c in chunks.whole if c[0] in TEXT_CHUNKS)
    # Each chunk that is taken leaves `rest`, and what stays in it is named.
    rest = {name: bytes(body) for name, body in chunks.whole if name not in (*_PIXELS, *TEXT_CHUNKS, *_ANIMATION)}
    colour_space = b"".join(chunk(name, rest.pop(name)) for name in _COLOUR_SPACE if name in rest)
    picture = finish(samples, blocks | _take_info(rest)).with_metadata(
        png_chunks=colour_space or None, texts=tuple(texts)
    )
    if len(rest.get(b"cICP", b"")) == 4:
        primaries, curve, _, full_range = rest.pop(b"cICP")
        picture = with_cicp(picture, primaries, curve, bool(full_range))
    if b"fdAT" in dict(chunks.whole):
        picture = first_frame(picture)
    others = (name.decode("latin-1") for name in (*rest, *chunks.damaged))
    return with_unread(picture, *unread, *listed("the PNG chunks", others), *trailing(chunks.trailer))


def _take_info(chunks: dict[bytes, bytes]) -> dict[str, Any]:
    """Takes the profile, EXIF and pixel size out of `chunks`, under Pillow's names. What is damaged stays."""
    info: dict[str, Any] = {}
    if b"eXIf" in chunks:
        info["exif"] = chunks.pop(b"eXIf")
    with suppress(KeyError, ValueError):
        info["icc_profile"] = unpack(chunks[b"iCCP"].partition(b"\0")[2][1:])
        del chunks[b"iCCP"]
    with suppress(KeyError, struct.error):
        across, down, in_metres = struct.unpack(">IIB", chunks[b"pHYs"])
        if in_metres:
            info["dpi"] = across * _INCH, down * _INCH
        if in_metres or across == down:
            del chunks[b"pHYs"]
    return info


def write(file: BinaryIO, picture: Picture) -> list[str]:
    metadata = picture.metadata
    encoded = memoryview(imagecodecs.png_encode(with_alpha(picture).copy("C"), level=4))
    kept = ["png_chunks", "cicp", "icc", "exif", "xmp", "texts"]
    file.write(encoded[:_HEADER_END])
    file.write(metadata.png_chunks or b"")
    if metadata.cicp:
        primaries, curve, full_range = metadata.cicp
        file.write(chunk(b"cICP", bytes([primaries, curve, 0, full_range])))
    if metadata.icc:
        file.write(chunk(b"iCCP", b"ICC profile\0\0" + zlib.compress(metadata.icc)))
    if metadata.exif:
        file.write(chunk(b"eXIf", metadata.exif))
    if metadata.dpi and min(metadata.dpi) / _INCH >= 1 and max(metadata.dpi) / _INCH < 2**31 - 1:
        kept.append("dpi")
        file.write(chunk(b"pHYs", struct.pack(">IIB", *(round(dpi / _INCH) for dpi in metadata.dpi), 1)))
    for name, body in text_chunks(metadata):
        file.write(chunk(name, body))
    file.write(encoded[_HEADER_END:])
    return left_out_notes(metadata, *kept)
