"""An HDR gain map: a second JPEG after the first, which says how much brighter each place may be shown.

Its own segments say how to apply it, in Adobe's XMP (Ultra HDR), Apple's XMP or ISO 21496-1. The main picture only
points to it, and those pointers are written anew.
"""

import io
import re
import struct

import numpy as np
from PIL import Image, JpegImagePlugin

from deblur_core.io.jpeg.segments import APP0, APP2, APP14, MULTI_PICTURE, XMP, Segment, after_header, split
from deblur_core.io.metadata.exif import PREFIX, upright
from deblur_core.io.metadata.xmp import NAMESPACES, upright_xmp
from deblur_core.io.photo import check_area
from deblur_core.io.picture import Picture

ISO = b"urn:iso:std:iso:ts:21496:-1\0"
_ADOBE = NAMESPACES["hdrgm"].encode()
_SIGNS = (ISO, _ADOBE, NAMESPACES["HDRGainMap"].encode(), b"aux:hdrgainmap")
_OPENING = re.compile(rb"\xff\xd8\xff[\xe0-\xef\xdb]")
_EMPTY_PACKET = (
    b'<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">'
    b"</rdf:RDF></x:xmpmeta>"
)
_MAIN_PICTURE = 0x030000  # its type in the multi-picture index


def _says(segments: list[Segment], *signs: bytes) -> bool:
    return any(sign in segment.body for segment in segments for sign in signs)


def take(trailer: bytes) -> tuple[bytes | None, bytes]:
    """The gain map among what follows the main picture, and the rest."""
    at = 0
    while opening := _OPENING.search(trailer, at):
        segments, end = split(trailer, opening.start())
        if end is None:
            break
        if _says(segments, *_SIGNS):
            return trailer[opening.start() : end], trailer[: opening.start()] + trailer[end:]
        at = end
    return None, trailer


def turned(gain_map: bytes, orientation: int) -> bytes:
    """The map turned as its picture was."""
    if orientation not in range(2, 9):
        return gain_map
    image = JpegImagePlugin.JpegImageFile(io.BytesIO(gain_map))
    check_area(*image.size)
    own = [
        Segment(marker, upright_xmp(body) or b"") if body.startswith(XMP) else Segment(marker, body)
        for marker, body in split(gain_map)[0]
        if marker not in (APP0, APP14) and not body.startswith((PREFIX, MULTI_PICTURE))
    ]
    pixels = upright(Picture(np.asarray(image)), orientation).pixels
    Image.fromarray(pixels).save(file := io.BytesIO(), "JPEG", quality=98, subsampling=0)
    at = after_header(encoded := file.getvalue())
    return encoded[:at] + b"".join(map(bytes, own)) + encoded[at:]


def claimed(packet: bytes | None, gain_map: bytes) -> bytes | None:
    """The main picture's XMP, with what Ultra HDR wants it to say of the map."""
    if not _says(split(gain_map)[0], _ADOBE):
        return packet
    namespaces = " ".join(f'xmlns:{prefix}="{NAMESPACES[prefix]}"' for prefix in ("hdrgm", "Container", "Item"))
    items = "".join(
        f'<rdf:li rdf:parseType="Resource"><Container:Item Item:Mime="image/jpeg" {item}/></rdf:li>'
        for item in ('Item:Semantic="Primary"', f'Item:Semantic="GainMap" Item:Length="{len(gain_map)}"')
    )
    claim = (
        f'<rdf:Description rdf:about="" {namespaces} hdrgm:Version="1.0">'
        f"<Container:Directory><rdf:Seq>{items}</rdf:Seq></Container:Directory></rdf:Description>"
    ).encode()
    start, end, rest = (packet or _EMPTY_PACKET).rpartition(b"</rdf:RDF>")
    return start + claim + end + rest if end else packet


def attached(main: bytes, gain_map: bytes) -> bytes:
    """One file of both, with the multi-picture index (CIPA DC-007) by which viewers find the map."""
    version = bytes(Segment(APP2, ISO + bytes(4))) if _says(split(gain_map)[0], ISO) else b""
    at = after_header(main)

    def index(main_size: int) -> bytes:
        origin = at + len(version) + 4 + len(MULTI_PICTURE)  # offsets count from the index's TIFF header
        tags = struct.pack(">HHI4s HHII HHII", 0xB000, 7, 4, b"0100", 0xB001, 4, 1, 2, 0xB002, 7, 32, 50)
        entries = struct.pack(">III4x III4x", _MAIN_PICTURE, main_size, 0, 0, len(gain_map), max(main_size - origin, 0))
        return bytes(Segment(APP2, MULTI_PICTURE + b"MM\0*\0\0\0\x08\0\x03" + tags + bytes(4) + entries))

    return main[:at] + version + index(len(main) + len(version) + len(index(0))) + main[at:] + gain_map
