"""Telling a table's numbers from the titles, headings and row numbers round them."""

import re

import numpy as np

from deblur_core.io.text.cells import Row

_DECIMAL = r"[\d.,' ]*\d[.,]?(?:[eEdD][-+]?\d+)?"
_NUMERIC = re.compile(rf"[-+]?(?:{_DECIMAL}(?:/{_DECIMAL})?|nan|inf)", re.IGNORECASE)
_INDEX_HEADING = re.compile(r"|unnamed.*|index|idx|id|rows?|row.?names?|no\.?|nr\.?|\w+ ?[\\/] ?\w+", re.IGNORECASE)
_LONG_COUNT = 4  # data hardly ever starts 0, 1, 2, 3


def numeric(cells: list[str]) -> int:
    """How many of the cells are numbers."""
    return sum(bool(_NUMERIC.fullmatch(cell)) for cell in cells)


def counts(cells: list[str]) -> bool:
    return any(cells == [str(i + first) for i in range(len(cells))] for first in (0, 1))


def strip_labels(rows: list[Row]) -> tuple[list[Row], list[str]]:
    """The rows of data, and notes on what was left out or is in doubt."""
    top = 0
    while top < len(rows) - 1 and _is_title(rows[top][1], rows[-1][1]):
        top += 1
    table = [cells for _, cells in rows[top:]]
    margin = 0
    while all(len(cells) > margin + 1 and not cells[margin] for cells in table):
        margin += 1
    table = [cells[margin:] for cells in table]
    headings = [cells[margin:] for _, cells in rows[:top]]
    if _has_numbered_heading(table):
        top, headings, table = top + 1, [table[0]], table[1:]
    labels = 0
    while all(len(cells) > labels + 1 and not numeric([cells[labels]]) for cells in table):
        labels += 1
    if not labels and _has_row_numbers(table, headings):
        labels = 1
    if labels == 1 and all(len(cells) > 2 and not numeric([cells[1]]) for cells in table):
        labels = 2  # ImageJ's Label column follows its row numbers

    notes = []
    if top:
        first, last = rows[0][0], rows[top - 1][0]
        span = f"Line {first} was" if first == last else f"Lines {first} to {last} were"
        notes.append(f"{span} taken as headings, and left out.")
    if labels:
        which = "column was" if labels == 1 else f"{labels} columns were"
        notes.append(f"The first {which} taken as row numbers or names, and left out.")
    columns = _columns(table)
    doubtful = {
        "first row": [] if top else table,
        "first column": [] if labels else columns,
        "last column": columns[::-1] if top and len(columns) > 1 else [],
    }
    notes += [
        f"The {name} counts {', '.join(edge[0][:3])}, and was kept as data. Delete it if it is only numbering."
        for name, edge in doubtful.items()
        if _may_be_numbering(edge) and len(edge[0]) > 2
    ]
    return [(number, cells[labels:]) for (number, _), cells in zip(rows[top:], table, strict=True)], notes


def _is_title(cells: list[str], last: list[str]) -> bool:
    words = any(re.search(r"[^\W\d_]", cell) and not numeric([cell]) for cell in cells)
    if words and _INDEX_HEADING.fullmatch(cells[0]) and _is_ramp(cells[1:]):
        return True  # such as "row,0,1,2"
    return not numeric(cells) or (words and (len(cells) != len(last) or 2 * numeric(cells) < numeric(last)))


def _columns(table: list[list[str]]) -> list[list[str]]:
    return [list(column) for column in zip(*table, strict=False)]


def _is_ramp(cells: list[str]) -> bool:
    """Whether they are numbers in even steps, as coordinates are."""
    try:
        steps = np.diff([float(cell.replace(",", ".")) for cell in cells])
    except ValueError:
        return False
    return bool(len(steps) > 1 and steps[0] and np.allclose(steps, steps[0], rtol=0.01, atol=0))


def _may_be_numbering(lines: list[list[str]]) -> bool:
    """The first line counts, and is not just the start of a gradient."""
    return len(lines) > 1 and len(lines[0]) > 1 and counts(lines[0]) and not all(map(_is_ramp, lines[1:]))


def _is_numbering(lines: list[list[str]]) -> bool:
    """With no blank corner to show it, a line that counts needs a second sign that it is not data."""
    if not _may_be_numbering(lines):
        return False
    first, rest = lines[0], lines[1:]
    leaves_a_square = len(rest) == len(first) > 2
    rest_has_decimals = all(re.search(r"[.,eE]", cell) for line in rest for cell in line)
    if first[0] == "0":
        return leaves_a_square or rest_has_decimals or len(first) >= _LONG_COUNT
    return leaves_a_square or (rest_has_decimals and len(first) >= _LONG_COUNT)


def _has_numbered_heading(table: list[list[str]]) -> bool:
    if len(table) < 2:
        return False
    first, side = table[0], [cells[0] for cells in table[1:]]
    labelled = counts(side) or _is_ramp(side) or not numeric(side)
    if not first[0]:  # a blank corner, unless it is a missing value
        return (counts(first[1:]) and (labelled or first[1] == "0")) or (_is_ramp(first[1:]) and labelled)
    if len(first) == len(table[1]) - 1:  # the corner was only spaces
        return counts(first) and labelled and len(table) > 2
    return _is_numbering(table)


def _has_row_numbers(table: list[list[str]], headings: list[list[str]]) -> bool:
    width, side = len(table[0]), [cells[0] for cells in table]
    if width < 2:
        return False
    if any(_marks_row_numbers(heading, width, side) for heading in headings):
        return True
    return all(len(heading) != width for heading in headings) and _is_numbering(_columns(table))


def _marks_row_numbers(heading: list[str], width: int, side: list[str]) -> bool:
    """Whether a line above the table shows that its first column, `side`, is not data."""
    if len(heading) >= width:
        stems = [re.sub(r"\d+$", "", cell) for cell in heading]
        stands_apart = width > 2 and stems[0] != stems[1] and len(set(stems[1:])) == 1  # as in "Slice, X0, X1"
        if not heading[0] and len(heading) == width:
            return True
        return (stands_apart or bool(_INDEX_HEADING.fullmatch(heading[0]))) and (counts(side) or _is_ramp(side))
    if len(heading) == width - 1 and counts(side):  # R leaves the corner out; but this may be a title's words
        return len(side) > 2 or (width > 2 and all(re.fullmatch(r"\D*\d+|\w", cell) for cell in heading))
    return False
