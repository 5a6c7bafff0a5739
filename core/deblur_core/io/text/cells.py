"""Cutting text into rows of cells: its encoding, comments, brackets and delimiter."""

import codecs
import csv
import re
from itertools import accumulate

from deblur_core.errors import DeblurError

_CLEANED = str.maketrans({"\u2212": "-", "\u2044": "/", "\xa0": " ", "\u202f": " "} | dict.fromkeys("\ufeff\u200b\x1a"))
_BRACKETS = str.maketrans("{}", "[]")
_COMMENT = re.compile(r"```.*|#(?![A-Z/0]+[!?]|N/A).*|^\s*%.*")  # but a spreadsheet's #DIV/0! is a cell
_LITERAL = re.compile(r"(?:^|[=(])[ \t]*(\[)[\s\[]*(?:[-+.\d]|nan|inf)", re.MULTILINE | re.IGNORECASE)
_AFTER_LITERAL = re.compile(r"(?:,\s*dtype=[\w.'\"]+)?[\s);,]*")

Line = tuple[int, str]  # each with its number in the file
Row = tuple[int, list[str]]


def decode(content: bytes) -> str:
    if content.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return content.decode("utf-32", "replace")
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16", "replace")
    for encoding, high_bytes in (("utf-16-le", content[1::2]), ("utf-16-be", content[::2])):
        if high_bytes.count(0) > 0.8 * len(high_bytes):
            return content.decode(encoding, "replace")
    try:
        return content.decode()
    except UnicodeDecodeError:  # some code page: only titles and no-break spaces depend on which
        return content.decode("latin-1")


def has_comments(text: str) -> bool:
    return any(_COMMENT.search(line) for line in text.splitlines())


def split_rows(text: str) -> list[Row]:
    text = "\n".join(_COMMENT.sub("", line) for line in text.translate(_CLEANED).splitlines())
    text = re.sub(r"(?<=[\d.]) */ *(?=\d)", "/", text)  # a fraction is one cell
    text = re.sub(r"\[\d+,\]|\[,\d+\]", "label", text)  # as R prints a matrix
    lines = _literal_lines(text.translate(_BRACKETS)) or list(enumerate(text.split("\n"), 1))
    delimiter = _delimiter([line for _, line in lines])
    rows = []
    for number, line in lines:
        line = line.rstrip("; ")
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), []) if delimiter else line.split()
        cells = [cell.strip().strip("\"'") for cell in cells]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            rows.append((number, cells))
    return rows


def _literal_lines(text: str) -> list[Line]:
    """The rows of a matrix written as in Python, JSON or MATLAB; none if the text is not one."""
    if not (opening := _LITERAL.search(text)):
        return []
    start, end = opening.start(1), text.rfind("]") + 1
    before, literal, after = text[:start], text[start:end], text[end:]
    depths = list(accumulate(1 if bracket == "[" else -1 for bracket in re.findall(r"[\[\]]", literal)))
    if not depths or depths[-1]:
        raise DeblurError("its brackets do not match.")
    if max(depths) > 2:
        raise DeblurError("its brackets hold more than rows and columns. Save a volume as TIFF or .npy.")
    groups = list(re.finditer(r"\[([^\[\]]*)\]", literal))
    if (
        re.sub(r"\[[^\[\]]*\]|[\[\]\s,;]", "", literal)
        or (max(depths) == 2 and depths.count(0) > 1)
        or re.search(r"^[ \t]*[-+.\d][-+.,;\d \t]*$", before, re.MULTILINE)
    ):
        raise DeblurError("it holds more than one table. Keep one in each file.")
    if not _AFTER_LITERAL.fullmatch(after):
        raise DeblurError(f"it has {after.strip()[:30]!r} after its closing bracket. Give the numbers alone.")
    first = before.count("\n") + 1
    if len(groups) > 1 or max(depths) > 1:  # a bracket for each row, which may run over several lines
        return [(first + literal.count("\n", 0, group.start()), " ".join(group[1].split())) for group in groups]
    lines = re.sub(r"\.\.\.[ \t]*\n", " ", groups[0][1]).split("\n")  # MATLAB's continuation
    return [(number, row) for number, line in enumerate(lines, first) for row in line.split(";")]


def _delimiter(lines: list[str]) -> str | None:
    """None means runs of spaces. Lines with words are titles, and have no say."""
    body = [line.strip() for line in lines if re.search(r"\d", line) and not re.search(r"[^\W\d_]{2}", line)]
    text = re.sub(r'"[^"]*"', "0", "\n".join(line.rstrip(";") for line in body or lines))
    for mark in ";|":
        if mark in text:
            return mark
    if re.search(r"[^,\s] *\t", text):
        return "\t"
    return "," if "," in text and not re.search(r"\d +[-+]?\d", text) else None
