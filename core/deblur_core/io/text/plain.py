"""Large tables of nothing but numbers, which NumPy reads in a fraction of the time and memory."""

from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from deblur_core.io.picture import check_shape
from deblur_core.numerics.arrays import Array

_LONGEST_LINE = 1 << 28


def _delimiter(line: str) -> str | None:
    return next((mark for mark in ";\t," if mark in line), None)


def is_plain(path: Path) -> bool:
    """Whether the first line is only numbers. Refuses a table that would be too large if it went on like that."""
    with path.open(encoding="latin-1") as file:
        line = file.readline(_LONGEST_LINE)
    try:
        columns = len([float(cell) for cell in line.split(_delimiter(line))])
    except ValueError:
        return False
    if columns:
        longest = 25 * columns  # with every digit of every number, so the count of rows is never too high
        check_shape((path.stat().st_size // max(len(line), longest), columns), 8)
    return columns > 0


def _one_block(lines: Iterable[str]) -> Iterator[str]:
    ended, cells = False, 0
    for line in lines:
        if line.isspace():
            ended = True
        elif ended:
            raise ValueError("a blank line between rows")
        else:
            cells += line.count(_delimiter(line) or " ") + 1
            check_shape((cells,), 8)
            yield line


def load(path: Path) -> Array | None:
    """None if there turns out to be more in it than rows of numbers."""
    with path.open(encoding="latin-1") as file:
        delimiter = _delimiter(file.readline())
        file.seek(0)
        try:
            return np.loadtxt(_one_block(file), delimiter=delimiter, comments=None, ndmin=2)
        except ValueError:
            return None
