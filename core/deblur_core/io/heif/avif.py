"""AVIF, through Pillow where it was built with it."""

import importlib
from pathlib import Path
from typing import Any, BinaryIO

from PIL import features

from deblur_core.errors import DeblurError
from deblur_core.io.heif.boxes import Container
from deblur_core.io.photo import check_area, decode
from deblur_core.io.picture import Compression, Picture

_HIGH_DEPTH, _GREY, _HALF_COLUMNS, _HALF_ROWS = 0x40, 0x10, 0x08, 0x04  # av1C's flags, which Pillow does not report


def _open(file: BinaryIO) -> Any:
    if not features.check("avif"):
        raise DeblurError("this Pillow was built without AVIF. Convert the file to PNG or TIFF.")
    return importlib.import_module("PIL.AvifImagePlugin").AvifImageFile(file)


def check(path: Path, key: str | None) -> None:
    with path.open("rb") as file:
        check_area(*_open(file).size)


def read(path: Path, key: str | None) -> Picture:
    container = Container.of(path)
    flags = (container.main_property("av1C") or bytes(3))[2]
    step = (1, 1) if flags & _GREY else (2 if flags & _HALF_ROWS else 1, 2 if flags & _HALF_COLUMNS else 1)
    with path.open("rb") as file:
        picture = container.described(decode(_open(file), Compression("avif", step)))
    if flags & _HIGH_DEPTH:
        return picture.with_note("The AVIF was read at 8 bits, fewer than it holds. A 16-bit TIFF would keep them all.")
    return picture
