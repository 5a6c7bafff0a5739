from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

import typer

from deblur_core.cli import options
from deblur_core.cli.output import note, print_json, print_table, progress_bar
from deblur_core.compare.report import report_html
from deblur_core.experiments.definitions import Experiment, experiments, find_experiment
from deblur_core.experiments.trials import figure, trials
from deblur_core.io.atomic import write_bytes
from deblur_core.project.case import Run, execute


@dataclass(frozen=True)
class _Row:
    experiment: str
    run: str
    paper: float | None
    ours: float
    iterations: int


def command(
    names: Annotated[
        list[str] | None, typer.Argument(metavar="[NAME]...", help="Or all. With none, lists them.")
    ] = None,
    data: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Holds the papers' pictures, at any depth.")
    ] = None,
    output: Annotated[Path | None, typer.Option("--output", "-o", help="Write an HTML report.")] = None,
    force: options.Force = False,
    as_json: options.Json = False,
) -> None:
    """Rerun the papers' experiments, and print their figures beside ours."""
    if not names:
        _list_experiments(as_json)
        return
    chosen = experiments() if "all" in names else [find_experiment(name) for name in names]
    if output:
        options.check_report(output, force)
    runs: list[Run] = []
    rows: list[_Row] = []
    for experiment in chosen:
        with progress_bar():
            its_runs = [execute(trial.task) for trial in trials(experiment, data)]
        notes = [experiment.note, *(text for run in its_runs for text in run.result.notes)]
        note(*dict.fromkeys(filter(None, notes)))
        its_rows = [_row(experiment, run) for run in its_runs]
        if not as_json:
            _print_rows(experiment, its_rows)
        runs += its_runs
        rows += its_rows
    if as_json:
        print_json(rows)
    if output:
        for colour, run in enumerate(runs):
            run.colour = colour
        options.check_free(output, force)
        write_bytes(output, report_html(runs, "; ".join(experiment.title for experiment in chosen)))


def _list_experiments(as_json: bool) -> None:
    if as_json:
        print_json([{"name": each.name, "title": each.title} for each in experiments()])
    else:
        print_table(("Name", "Title"), [(each.name, each.title) for each in experiments()])


def _row(experiment: Experiment, run: Run) -> _Row:
    paper = run.paper.value if run.paper else None
    return _Row(experiment.name, run.name, paper, figure(experiment, run), run.result.iterations)


def _print_rows(experiment: Experiment, rows: list[_Row]) -> None:
    def text(value: float | None) -> str:
        return "" if value is None else format(value, ".2f" if experiment.score == "isnr" else ".4f")

    print(f"{experiment.title} ({experiment.score.replace('_', ' ')})")
    print_table(
        ("Run", "Paper", "Ours", "Iterations"),
        [(row.run, text(row.paper), text(row.ours), str(row.iterations)) for row in rows],
    )
