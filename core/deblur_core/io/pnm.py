"""PBM, PGM and PPM. Pillow would rescale them and cut 16-bit colour to 8 bits."""

import math
import re
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from deblur_core.errors import DeblurError
from deblur_core.io.metadata.comments import as_texts
from deblur_core.io.metadata.left_out import trailing
from deblur_core.io.picture import Metadata, Picture, assemble, check_shape
from deblur_core.numerics.arrays import Shape

_NUMBER = rb"(?:\s|#[^\r\n]*[\r\n])+(\d+)"
_HEADER = re.compile(rb"P(?:[14]" + 2 * _NUMBER + rb"|[2356]" + 3 * _NUMBER + rb")\s")


def _read_header(file: BinaryIO) -> tuple[int, Shape, int]:
    """The number after the P, the samples' shape, and the value of white. Leaves the file at the first sample."""
    header = _HEADER.match(file.read(1 << 16))
    if not header:
        raise DeblurError("its PNM header is damaged.")
    file.seek(header.end())
    kind = int(header[0][1:2])
    width, height, top = (*(int(number) for number in header.groups() if number), 1)[:3]
    return kind, (height, width, 3 if kind in (3, 6) else 1), top


def _sample_type(top: int) -> np.dtype[Any]:
    return np.dtype(">u2" if top > 255 else "u1")


def check(path: Path, key: str | None) -> None:
    with path.open("rb") as file:
        _, shape, top = _read_header(file)
    check_shape(shape, _sample_type(top).itemsize)


def read(path: Path, key: str | None) -> Picture:
    with path.open("rb") as file:
        kind, shape, top = _read_header(file)
        start, body = file.tell(), file.read()
        file.seek(0)
        comments = re.findall(rb"# *([^\r\n]*)", file.read(start))
    (height, width, _), dtype = shape, _sample_type(top)
    if kind == 4:
        rows = np.frombuffer(body, np.uint8, height * -(-width // 8)).reshape(height, -1)
        samples = np.unpackbits(rows, axis=1)[:, :width]
        size = rows.nbytes
    elif kind > 4:
        samples = np.frombuffer(body, dtype, math.prod(shape))
        size = samples.nbytes
    else:
        digits = re.findall(rb"\d" if kind == 1 else rb"\d+", re.sub(rb"#.*", b"", body))
        samples = np.array(list(map(int, digits)), dtype)
        size = len(body)
    white = () if kind in (1, 4) or top in (255, 65535) else (f"the PNM's level of white ({top})",)
    metadata = Metadata(texts=as_texts(b"\n".join(comments)), unread=(*white, *trailing(body[size:])))
    return assemble((samples == 0 if kind in (1, 4) else samples).reshape(shape), "YXS", metadata)
