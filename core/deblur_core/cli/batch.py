from collections import Counter
from pathlib import Path
from typing import Annotated

import typer

from deblur_core.batch.batch import Batch, run_batch
from deblur_core.batch.files import list_files, list_sidecars
from deblur_core.cli import options
from deblur_core.cli.output import note, print_json, print_table, progress_bar
from deblur_core.io.reading import read_noted_psf
from deblur_core.plugin.contract import DEFAULT_SOLVER

_NAMED = 5  # skipped files, of which a folder may hold one for each picture


def command(
    sources: Annotated[list[Path], typer.Argument(metavar="INPUT...", help="Files, or folders of them.")],
    output: Annotated[Path, typer.Option("--output", "-o", help="The folder for the results.")],
    psf: options.Psf = "auto",
    solver: options.SolverName = DEFAULT_SOLVER,
    denoiser: options.DenoiserName = None,
    assignments: options.Assignments = None,
    boundary: options.BoundaryName = None,
    psf_center: options.PsfCenter = None,
    noise_sigma: options.NoiseSigma = None,
    stop: options.StopName = "auto",
    max_iterations: options.MaxIterations = None,
    linear_light: options.LinearLight = None,
    memory_mb: options.Memory = None,
    suffix: Annotated[
        str | None, typer.Option("--format", help="Such as tif or png; each input's own by default.")
    ] = None,
    jobs: Annotated[int | None, typer.Option(min=1, help="Files at a time; by default the cores, up to 4.")] = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Use this Dask cluster.")] = None,
    force: options.Force = False,
    as_json: options.Json = False,
) -> None:
    """Sharpen many files alike. Run it again to resume. Exits with 1 if any file failed."""
    settings = options.make_settings(
        assignments,
        psf_center,
        solver=solver,
        denoiser=denoiser,
        boundary=boundary,
        noise_sigma=noise_sigma,
        stop=stop,
        max_iterations=max_iterations,
        linear_light=linear_light,
        memory_mb=memory_mb,
    )
    files = list_files(sources)
    if skipped := [path.name for path in list_sidecars(sources) if path not in files]:
        more = f" and {len(skipped) - _NAMED} more" if len(skipped) > _NAMED else ""
        note(f"Skipped what is not a picture: {', '.join(skipped[:_NAMED])}{more}.")
    psf_is_file = psf != "auto" and options.model_named(psf) is None
    if psf_is_file:
        note(*read_noted_psf(psf)[1])
    batch = Batch(
        sources=files,
        folder=output,
        psf=psf if psf_is_file else options.load_psf(psf)[0],
        settings=settings,
        suffix=suffix and "." + suffix.lstrip("."),
        force=force,
        scheduler=scheduler,
        jobs=jobs,
    )
    with progress_bar():
        rows = sorted(run_batch(batch), key=lambda row: files.index(row.source))
    if as_json:
        print_json(rows)
    else:
        print_table(
            ("File", "Outcome", "Seconds", "Notes"),
            [(str(r.source), r.status, f"{r.seconds:.1f}", r.message) for r in rows],
        )
        print(", ".join(f"{count} {status}" for status, count in Counter(row.status for row in rows).items()))
    if any(row.status == "failed" for row in rows):
        raise typer.Exit(1)
