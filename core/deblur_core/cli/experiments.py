import math
from pathlib import Path
from typing import Annotated

import typer

from deblur_core.cli import options
from deblur_core.cli.output import note, print_json, print_table, progress_bar
from deblur_core.compare.report import report_html
from deblur_core.experiments.definitions import experiments, find_experiment
from deblur_core.experiments.trials import figure, trials
from deblur_core.io.atomic import write_bytes
from deblur_core.project.case import Run, execute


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
        listing = [{"name": experiment.name, "title": experiment.title} for experiment in experiments()]
        return (
            print_json(listing) if as_json else print_table(("Name", "Title"), [list(row.values()) for row in listing])
        )
    chosen = experiments() if names == ["all"] else [find_experiment(name) for name in names]
    if output:
        options.check_free(output, force)
    runs: list[Run] = []
    rows = []
    for experiment in chosen:
        with progress_bar():
            done = [(trial.paper, execute(trial.task)) for trial in trials(experiment, data)]
        note(*dict.fromkeys(filter(None, [experiment.note, *(text for _, run in done for text in run.result.notes)])))
        results = [(run.name, paper, figure(experiment, run), run.result.iterations) for paper, run in done]
        rows += [
            dict(zip(("experiment", "run", "paper", "ours", "iterations"), (experiment.name, *row), strict=True))
            for row in results
        ]
        runs += [run for _, run in done]
        if not as_json:
            digits = ".2f" if experiment.score == "isnr" else ".4f"
            print(f"{experiment.title} ({experiment.score.replace('_', ' ')})")
            print_table(
                ("Run", "Paper", "Ours", "Iterations"),
                [
                    (name, "" if math.isnan(paper) else format(paper, digits), format(ours, digits), str(n))
                    for name, paper, ours, n in results
                ],
            )
    if as_json:
        print_json(rows)
    if output:
        for colour, run in enumerate(runs):
            run.colour = colour
        write_bytes(output, report_html(runs, "; ".join(experiment.title for experiment in chosen)))
    return None
