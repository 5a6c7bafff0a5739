"""Camera RAW, developed by LibRaw to 16-bit sRGB with the camera's white balance."""

import importlib
import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from deblur_core.io.metadata.exif import CAMERA, GPS, PREFIX
from deblur_core.io.metadata.tiff_tags import Tags
from deblur_core.io.picture import Metadata, Picture, assemble, check_size

_SRGB_CURVE = (2.4, 12.92)
_HEAD = 1 << 20  # bytes, in which a container's EXIF is looked for
_CANON_BOXES = {b"CMT2": CAMERA, b"CMT4": GPS}
_THE_REST = "all else in the RAW file (sensor values, previews, the maker's notes and any XMP)"


@contextmanager
def _open(path: Path) -> Iterator[Any]:
    # Imported late, so that a plain TIFF does not wait for it.
    with path.open("rb") as file, importlib.import_module("rawpy").RawPy() as raw:
        raw.open_buffer(file)
        yield raw


def check(path: Path, key: str | None) -> None:
    with _open(path) as raw:
        pixels = raw.sizes.raw_width * raw.sizes.raw_height
    check_size(pixels, pixels * 6)


def read(path: Path, key: str | None) -> Picture:
    with _open(path) as raw:
        developed = raw.postprocess(output_bps=16, use_camera_wb=True, no_auto_bright=True, gamma=_SRGB_CURVE)
    exif = camera_tags(path)
    metadata = Metadata(exif=exif, unread=(_THE_REST,) if exif else ("any EXIF data", _THE_REST))
    return assemble(developed, "YXS", metadata).with_note("The RAW file was developed to 16-bit sRGB.")


def camera_tags(path: Path) -> bytes | None:
    """Most RAW files are TIFFs. Canon's CR3 has a small TIFF for each directory, and Fujifilm's RAF a JPEG preview."""
    with path.open("rb") as file:
        head = file.read(_HEAD)

        def after(label: bytes) -> io.BytesIO | None:
            found = re.search(re.escape(label) + rb"(?=II\*\0|MM\0\*)", head)
            return io.BytesIO(head[found.end() :]) if found else None

        tags = Tags(file if head.startswith((b"II", b"MM")) else after(b"CMT1") or after(PREFIX))
    for label, group in _CANON_BOXES.items():
        if directory := after(label):
            tags.add_directory(directory, group)
    tags.mark_as_srgb()
    return tags.block()
