"""The table of runs and their curves, for the window, the terminal, CSV and reports."""

import csv
import io
import math
from collections.abc import Iterable, Sequence
from typing import TypeVar

from deblur_core.project.case import Run
from deblur_core.project.naming import psf_name

# Okabe and Ito's colours, which stay apart for colour-blind eyes; a grey and a purple replace black and yellow.
PALETTE = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#8C8C8C", "#8A5CC2")
COLUMNS = (
    "Name",
    "Method",
    "PSF",
    "Settings",
    "Iterations",
    "Seconds",
    "Error",
    "PSNR",
    "SSIM",
    "Paper",
    "Why it stopped",
)
PAPER = COLUMNS.index("Paper")
STAND_IN = "was not found and has a stand-in, so figures differ from the paper's."  # after the name of a file
_FORMATS = {"Seconds": ".2f", "Error": ".4f", "PSNR": ".2f", "SSIM": ".3f"}

Cell = str | float | None
Value = TypeVar("Value", bound=Cell)


def colour_of(run: Run) -> str:
    return PALETTE[run.colour % len(PALETTE)]


def has_stand_in(run: Run) -> bool:
    return any(note.endswith(STAND_IN) for note in run.result.notes)


def cells(run: Run, among: Sequence[Run] = ()) -> tuple[Cell, ...]:
    result = run.result
    scores = (run.scores.get(name) for name in ("relative_error", "psnr", "ssim"))
    chosen = run.asked.updated(
        boundary=result.settings.boundary, noise_sigma=result.settings.noise_sigma, params=_telling(run)
    )
    return (
        run.name,
        result.settings.label,
        psf_name(run.case, [other.case for other in among]),
        chosen.summary(),
        result.iterations,
        result.seconds,
        *scores,
        run.paper.beside(run.scores) + " (stand-in)" * has_stand_in(run) if run.paper else "",
        result.stop_reason,
    )


def _telling(run: Run) -> dict[str, object]:
    """What the user set, and then the numbers that were used."""
    used = {name: value for name, value in run.result.params.items() if value}
    return {name: value for name, value in run.asked.params.items() if value is not None} | used


def cell_text(column: str, cell: Cell) -> str:
    if cell is None or (isinstance(cell, float) and math.isnan(cell)):
        return ""
    return format(cell, _FORMATS.get(column, ""))


def _in_use(rows: Sequence[Sequence[Value]]) -> list[list[Value]]:
    """The heading and the rows, less the paper's column if no run has a figure for it."""
    wanted = any(row[PAPER] for row in rows[1:])
    return [[cell for column, cell in enumerate(row) if wanted or column != PAPER] for row in rows]


def table_texts(runs: Sequence[Run]) -> list[list[str]]:
    """The heading, and then a row for each run."""
    return _in_use([COLUMNS, *(list(map(cell_text, COLUMNS, cells(run, runs))) for run in runs)])


def csv_bytes(rows: Iterable[Sequence[Cell]]) -> bytes:
    """Text that a spreadsheet would take for a formula gets an apostrophe. The mark tells Excel it is UTF-8."""

    def safe(cell: Cell) -> Cell:
        return f"'{cell}" if isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@")) else cell

    out = io.StringIO()
    csv.writer(out).writerows(map(safe, row) for row in rows)
    return out.getvalue().encode("utf-8-sig", "replace")


def table_csv(runs: Sequence[Run]) -> bytes:
    return csv_bytes(_in_use([COLUMNS, *(cells(run, runs) for run in runs)]))


def curves_csv(runs: Sequence[Run]) -> bytes:
    """One row an iteration, with a column for each curve that any run has."""
    names = list(dict.fromkeys(name for run in runs for name in run.result.history))
    rows: list[Sequence[Cell]] = [["run", "iteration", *names]]
    for run in runs:
        history = run.result.history
        for i in range(len(history["residual"])):
            rows.append(
                [run.name, i + 1, *(float(history[n][i]) if i < len(history.get(n, ())) else None for n in names)]
            )
    return csv_bytes(rows)
