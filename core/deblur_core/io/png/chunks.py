"""PNG's chunks: each a name, a body and a checksum."""

import zlib
from dataclasses import dataclass

from deblur_core.errors import DeblurError
from deblur_core.io.picture import CUT_SHORT

SIGNATURE = b"\x89PNG\r\n\x1a\n"
_MOST_UNPACKED = 64 * 2**20  # bytes in one profile or text


@dataclass
class Chunks:
    whole: list[tuple[bytes, memoryview]]
    damaged: list[bytes]  # the names of optional chunks whose checksum is wrong
    trailer: bytes


def split(content: bytes) -> Chunks:
    view, at, name = memoryview(content), len(SIGNATURE), b""
    whole, damaged = [], []
    while name != b"IEND":
        if at + 12 > len(content) or (end := at + 8 + int.from_bytes(view[at : at + 4])) + 4 > len(content):
            raise DeblurError(CUT_SHORT)
        name = content[at + 4 : at + 8]
        if zlib.crc32(view[at + 4 : end]) == int.from_bytes(view[end : end + 4]):
            whole.append((name, view[at + 8 : end]))
        elif name[:1].isupper():
            raise DeblurError("it is damaged: a checksum is wrong. Copy or export it again.")
        else:
            damaged.append(name)
        at = end + 4
    return Chunks(whole, damaged, content[at:])


def chunk(name: bytes, body: bytes | memoryview) -> bytes:
    return b"".join((len(body).to_bytes(4), name, body, zlib.crc32(body, zlib.crc32(name)).to_bytes(4)))


def unpack(packed: bytes) -> bytes:
    """Raises ValueError if it is damaged, or so large that it can only be meant to exhaust the memory."""
    stream = zlib.decompressobj()
    try:
        content = stream.decompress(packed, _MOST_UNPACKED)
    except zlib.error as error:
        raise ValueError(error) from error
    if not stream.eof:
        raise ValueError("cut short or too large")
    return content
