"""Writing JPEG."""

import io
from dataclasses import replace
from typing import Any, BinaryIO

from PIL import Image

from deblur_core.io.jpeg import gain_map
from deblur_core.io.jpeg.segments import APP13, IPTC, PHOTOSHOP, Segment
from deblur_core.io.metadata.comments import with_history
from deblur_core.io.metadata.exif import PREFIX
from deblur_core.io.metadata.left_out import left_out_notes
from deblur_core.io.picture import COMMENT, Picture

_SEGMENT = 65500  # bytes, leaving room for its label
_PROFILE_SEGMENTS = 255


def _iptc_segment(iptc: bytes) -> bytes:
    """Photoshop's segment, which Pillow reads but does not write."""
    resource = b"8BIM" + IPTC.to_bytes(2) + b"\0\0" + len(iptc).to_bytes(4) + iptc + b"\0" * (len(iptc) % 2)
    return bytes(Segment(APP13, PHOTOSHOP + resource))


def write(file: BinaryIO, picture: Picture) -> list[str]:
    metadata = picture.metadata
    notes = [] if picture.alpha is None else ["JPEG has no transparency, so the alpha channel was left out."]
    comment = with_history(metadata.comment, metadata.history).encode()
    blocks = {"exif": metadata.exif, "xmp": metadata.xmp, "iptc": metadata.iptc, "comment": comment}
    kept = {name: block for name, block in blocks.items() if block and len(block) <= _SEGMENT}
    if metadata.icc and len(metadata.icc) <= _PROFILE_SEGMENTS * _SEGMENT:
        kept["icc"] = metadata.icc
    packet = kept.get("xmp")
    if metadata.gain_map and len((claim := gain_map.claimed(packet, metadata.gain_map)) or b"") <= _SEGMENT:
        kept["gain_map"], packet = metadata.gain_map, claim
    options: dict[str, Any] = {
        "icc_profile": kept.get("icc"),
        "comment": kept.get("comment", metadata.history.encode()[:_SEGMENT]),
        "exif": PREFIX + kept["exif"] if "exif" in kept else b"",
        "xmp": packet,
        "extra": _iptc_segment(kept["iptc"]) if "iptc" in kept else b"",
    }
    if metadata.dpi and min(metadata.dpi) >= 1 and max(metadata.dpi) <= 0xFFFF:
        options["dpi"] = metadata.dpi
    Image.fromarray(picture.pixels).save(main := io.BytesIO(), "JPEG", quality=95, subsampling=0, **options)
    file.write(gain_map.attached(main.getvalue(), kept["gain_map"]) if "gain_map" in kept else main.getvalue())
    lost_texts = tuple(
        (keyword, text) for keyword, text in metadata.texts if keyword != COMMENT or "comment" not in kept
    )
    return notes + left_out_notes(replace(metadata, texts=lost_texts), *kept, *options.keys() & {"dpi"})
