"""HEIC, through the extra `heic`."""

from pathlib import Path
from typing import Any

import numpy as np

from deblur_core.errors import import_extra
from deblur_core.io.exif import take_orientation
from deblur_core.io.photo import finish
from deblur_core.io.picture import Compression, Picture, check_size

_CHROMA_STEPS = {420: (2, 2), 422: (1, 2)}


def _open(path: Path) -> Any:
    pillow_heif = import_extra("pillow_heif", "heic", "HEIC files")
    with path.open("rb") as file:
        return pillow_heif.open_heif(file, convert_hdr_to_8bit=False)


def check(path: Path, key: str | None) -> None:
    width, height = _open(path).size
    check_size(width * height, width * height * 8)


def read(path: Path, key: str | None) -> Picture:
    image = _open(path)
    lossy = Compression("heic", _CHROMA_STEPS.get(image.info.get("chroma"), (1, 1)))
    _, exif = take_orientation(image.info.get("exif"))  # libheif has turned the picture already
    return finish(np.array(image), {**image.info, "exif": exif}, lossy)
