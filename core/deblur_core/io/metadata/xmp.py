"""XMP packets, which are carried as they are but for what is no longer true.

They are patched in place: an XML library would drop a packet's wrapper and rename its prefixes.
"""

import re

from deblur_core.io.metadata.left_out import GAIN_MAP, THUMBNAIL, VIDEO

_GOOGLE = "http://ns.google.com/photos/"
NAMESPACES = {  # by their usual prefixes
    "tiff": "http://ns.adobe.com/tiff/1.0/",
    "exif": "http://ns.adobe.com/exif/1.0/",
    "xmp": "http://ns.adobe.com/xap/1.0/",
    "xmpNote": "http://ns.adobe.com/xmp/note/",
    "hdrgm": "http://ns.adobe.com/hdr-gain-map/1.0/",
    "HDRGainMap": "http://ns.apple.com/HDRGainMap/1.0/",
    "GCamera": _GOOGLE + "1.0/camera/",
    "Container": _GOOGLE + "1.0/container/",
    "Item": _GOOGLE + "1.0/container/item/",
    "Device": _GOOGLE + "dd/1.0/device/",
    "GDepth": _GOOGLE + "1.0/depthmap/",
    "GImage": _GOOGLE + "1.0/image/",
    "GAudio": _GOOGLE + "1.0/audio/",
}
EXTENDED = "the extended part of the XMP data"
_ANY = r"[\w.-]+"
# Properties that speak of other parts of the file: a prefix, a pattern of names, and the part.
_CLAIMS = (
    ("GCamera", r"(?:MotionPhoto|MicroVideo)\w*", VIDEO),
    ("hdrgm", _ANY, GAIN_MAP),
    ("HDRGainMap", _ANY, GAIN_MAP),
    ("Container", "Directory", None),  # a list of parts that the reader has named
    ("Device", _ANY, "the depth data"),
    ("xmp", "Thumbnails", THUMBNAIL),
    ("xmpNote", "HasExtendedXMP", EXTENDED),
)
_IN_EXTENDED = ("GDepth", "GImage", "GAudio")  # whose data is too large for the main packet
_QUOTED = rb"""(?:"[^"]*"|'[^']*')"""


def _prefixes(packet: bytes, usual: str) -> bytes:
    """A pattern for whatever the packet calls that namespace."""
    declared = re.findall(rb"""xmlns:([\w.-]+)\s*=\s*["']""" + re.escape(NAMESPACES[usual].encode()) + b"[\"']", packet)
    return b"(?:" + b"|".join(map(re.escape, {usual.encode(), *declared})) + b")"


def _with_number(packet: bytes, prefix: str, name: str, number: int) -> bytes:
    start = rb"([<\s]%b:%b" % (_prefixes(packet, prefix), name.encode())
    return re.sub(start + rb"""(?:\s*=\s*["']|(?:\s[^<>]*)?>)\s*)\d+""", rb"\g<1>%d" % number, packet)


def _without(packet: bytes, prefix: str, names: str) -> bytes:
    """A property is an element or an attribute."""
    name = b"%b:%b" % (_prefixes(packet, prefix), names.encode())
    packet = re.sub(rb"<(%b)(?:\s[^<>]*?)?(?:/>|>.*?</\1\s*>)" % name, b"", packet, flags=re.DOTALL)
    return re.sub(rb"\s%b\s*=\s*%b" % (name, _QUOTED), b"", packet)


def _without_unused_namespaces(packet: bytes) -> bytes:
    def if_used(declaration: re.Match[bytes]) -> bytes:
        return declaration[0] if re.search(rb"[<\s]%b:" % re.escape(declaration[1]), packet) else b""

    return re.sub(rb"\sxmlns:([\w.-]+)\s*=\s*" + _QUOTED, if_used, packet)


def upright_xmp(packet: bytes | str | None) -> bytes | None:
    """The packet with its orientation reset, or a viewer would turn the upright picture again."""
    if not packet:
        return None
    content = (packet.encode() if isinstance(packet, str) else bytes(packet)).rstrip(b"\0")
    return _with_number(content, "tiff", "Orientation", 1)


def refreshed(packet: bytes, height: int, width: int) -> tuple[bytes, list[str]]:
    """The packet for a new file of this size, without its claims to other parts, and the names of those parts."""
    claims = [*_CLAIMS, *((prefix, _ANY, EXTENDED) for prefix in _IN_EXTENDED if b"HasExtendedXMP" in packet)]
    size, parts = len(packet), []
    for prefix, names, part in claims:
        before, packet = packet, _without(packet, prefix, names)
        if part and packet != before:
            parts.append(part)
    if len(packet) < size:
        packet = _without_unused_namespaces(packet)
    for prefix, across, down in (("tiff", "ImageWidth", "ImageLength"), ("exif", "PixelXDimension", "PixelYDimension")):
        packet = _with_number(_with_number(packet, prefix, across, width), prefix, down, height)
    return packet, parts
