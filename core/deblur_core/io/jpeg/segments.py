"""A JPEG's segments, each a marker with a body, and where the picture ends."""

import re
from typing import NamedTuple

APP0, APP2, APP11, APP13, APP14, APP15, COMMENT = 0xE0, 0xE2, 0xEB, 0xED, 0xEE, 0xEF, 0xFE
START = b"\xff\xd8"
XMP = b"http://ns.adobe.com/xap/1.0/\0"
MULTI_PICTURE = b"MPF\0"
PHOTOSHOP = b"Photoshop 3.0\0"
IPTC = 0x0404  # among Photoshop's resources
_END = 0xD9
_MARKER = re.compile(rb"\xff[\xc0-\xcf\xd9-\xfe]")  # the coded pixels never hold one of these


class Segment(NamedTuple):
    marker: int
    body: bytes

    def __bytes__(self) -> bytes:
        return bytes([0xFF, self.marker]) + (len(self.body) + 2).to_bytes(2) + self.body


def split(content: bytes, start: int = 0) -> tuple[list[Segment], int | None]:
    """The application and comment segments of the JPEG at `start`, and its end; None if it has no end."""
    segments: list[Segment] = []
    at = start + len(START)
    while found := _MARKER.search(content, at):
        marker, at = found[0][1], found.end()
        if marker == _END:
            return segments, at
        length = int.from_bytes(content[at : at + 2])
        if APP0 <= marker <= APP15 or marker == COMMENT:
            segments.append(Segment(marker, content[at + 2 : at + length]))
        at += length
    return segments, None


def after_header(content: bytes) -> int:
    """Where a further segment belongs: after the application segments that open the file."""
    at = len(START)
    while APP0 <= content[at + 1] <= APP15:
        at += 2 + int.from_bytes(content[at + 2 : at + 4])
    return at
