"""A table of numbers, as people type it and spreadsheets export it."""

import re
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import BinaryIO

import numpy as np

from deblur_core.errors import DeblurError
from deblur_core.io.metadata.left_out import left_out_notes, with_unread
from deblur_core.io.picture import Picture, assemble
from deblur_core.io.text import plain
from deblur_core.io.text.cells import Row, decode, has_comments, split_rows
from deblur_core.io.text.labels import counts, numeric, strip_labels
from deblur_core.numerics.arrays import Array

MAX_BYTES = 64 * 2**20  # of a table with more in it than numbers
_LARGE = 2**20  # bytes, from which NumPy's reader is tried first
_TOO_LARGE = (
    f"it is text of over {MAX_BYTES // 2**20} MiB, which must hold only rows of numbers with decimal points, "
    "without headings or blank lines."
)
FOREIGN = "it is not an image that Deblur knows. Use PNG, JPEG, TIFF, FITS, .npy, .mat or a table of numbers."


def _decimal_mark(cells: list[str]) -> str:
    with_comma = [cell for cell in cells if "," in cell]
    for cell in with_comma:
        if "." in cell:
            return "," if cell.rindex(",") > cell.rindex(".") else "."
    if not with_comma or any(cell.count(",") > 1 for cell in with_comma):
        return "."
    if all(re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", cell) for cell in with_comma):
        if any("." in cell for cell in cells):
            return "."
        if len(with_comma) < len(cells):
            raise DeblurError(
                f"the comma in {with_comma[0]} could mark decimals or thousands. "
                "Export it without thousands separators, or with decimal points."
            )
    return ","


def _number(cell: str, mark: str, line: int) -> float:
    if (fraction := re.fullmatch(r"([^/]+)/([^/]+)", cell)) and numeric([cell]):
        numerator, denominator = (_number(part, mark, line) for part in fraction.groups())
        if denominator:
            return numerator / denominator
    grouping = "." if mark == "," else ","
    bare = re.sub(rf"(?<=\d)[{grouping}' ](?=\d{{3}}(?!\d))", "", cell) if not re.match(r"[-+]?0", cell) else cell
    try:
        return float(bare.replace(mark, ".").lower().replace("d", "e"))
    except ValueError:
        raise DeblurError(
            f"line {line} has {repr(cell[:30]) if cell else 'an empty cell'} where a number belongs."
        ) from None


def _check_octave(text: str) -> None:
    """Octave's text format keeps its structure in comments, and only one plain matrix is a table without them."""
    variables = re.findall(r"^# name: (\S+)\s+# type: (.*\S)", text, re.MULTILINE)
    advice = "Save it from Octave with `save -v7`."
    if len(variables) > 1:
        names = ", ".join(name for name, _ in variables)
        raise DeblurError(f"it is Octave text with several variables ({names}). {advice}")
    if variables and ("# ndims:" in text or not re.fullmatch(r"(global |float )*(matrix|scalar)", variables[0][1])):
        raise DeblurError(f"it is Octave text, and {variables[0][0]} is not stored as a plain table. {advice}")


def _joined_note(rows: list[Row]) -> list[str]:
    """Equal blocks of rows may be the planes of a volume, or separate tables."""
    starts = [0, *(i for i in range(1, len(rows)) if rows[i][0] > rows[i - 1][0] + 1), len(rows)]
    sizes = [end - start for start, end in pairwise(starts)]
    if len(sizes) > 1 and min(sizes) == max(sizes) > 1:
        return [f"Its {len(sizes)} blocks of {sizes[0]} rows were joined into one table."]
    return []


def _as_text(content: bytes) -> str:
    text = decode(content)
    if re.search(r"[\x00-\x08]", text):
        raise DeblurError(FOREIGN)
    return text


def check(path: Path, key: str | None) -> None:
    with path.open("rb") as file:
        _as_text(file.read(1 << 16))
    if path.stat().st_size > MAX_BYTES and not plain.is_plain(path):
        raise DeblurError(_TOO_LARGE)


def _counts(table: Array) -> bool:
    """Whether the first row or column goes 0, 1, 2 or 1, 2, 3, as numbering does."""
    return any(len(edge) > 1 and counts([f"{value:.17g}" for value in edge]) for edge in (table[0], table[:, 0]))


def read(path: Path, key: str | None) -> Picture:
    size = path.stat().st_size
    table = plain.load(path) if size > _LARGE and plain.is_plain(path) else None
    if table is not None and not _counts(table):
        return assemble(table, "YX")
    if size <= MAX_BYTES:
        return _parse(_as_text(path.read_bytes()))
    if table is None:
        raise DeblurError(_TOO_LARGE)
    return assemble(table, "YX").with_note("The first row or column counts like numbering, and was kept as data.")


def _parse(text: str) -> Picture:
    _check_octave(text)
    rows = split_rows(text)
    if not rows or (not numeric(rows[-1][1]) and not any(numeric(cells) == len(cells) for _, cells in rows)):
        raise DeblurError(FOREIGN)
    rows, notes = strip_labels(rows)
    mark = _decimal_mark([part for _, cells in rows for cell in cells for part in cell.split("/")])
    table = [[_number(cell, mark, line) for cell in cells] for line, cells in rows]
    for line, cells in rows:
        if len(cells) != len(table[0]):
            other = "its first row" if line == rows[0][0] else f"line {rows[0][0]}"
            raise DeblurError(f"line {line} has {len(cells)} numbers, but {other} has {len(table[0])}.")
    picture = replace(assemble(np.array(table), "YX"), notes=(*notes, *_joined_note(rows)))
    return with_unread(picture, "the table's comments") if has_comments(text) else picture


def write(file: BinaryIO, picture: Picture) -> list[str]:
    table = picture.pixels
    # Data that happens to count gets decimal points, or it would be read back as numbering.
    np.savetxt(file, table, "%#.17g" if table.ndim == 2 and _counts(table) else "%.17g", ",")
    return left_out_notes(picture.metadata, more=() if picture.alpha is None else ("the alpha channel",))
