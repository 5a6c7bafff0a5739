from dataclasses import replace
from typing import Annotated, Any

import typer

from deblur_core.cli import options
from deblur_core.cli.output import note, print_json, progress_bar
from deblur_core.cli.settings import takes_settings
from deblur_core.io.writing import check_target, save_picture
from deblur_core.project.case import Task, execute
from deblur_core.run.settings import Settings


@takes_settings()
def command(
    source: options.Input,
    output: options.Output,
    psf: options.Psf = "auto",
    *,
    settings: Settings,
    truth: options.Truth = None,
    masks: Annotated[
        list[str] | None,
        typer.Option("--mask", metavar="FILE", help="Sharpen only where this is white. Repeat it for each subject."),
    ] = None,
    mask_psfs: Annotated[
        list[str] | None,
        typer.Option("--mask-psf", metavar="FILE|SPEC|auto", help="Each mask's own blur, in order; --psf by default."),
    ] = None,
    plane: Annotated[int | None, typer.Option(help="Restore only this plane of a stack, counted from 0.")] = None,
    depth: Annotated[str | None, typer.Option(metavar="8|16|float", help="The input's depth by default.")] = None,
    force: options.Force = False,
    as_json: options.Json = False,
) -> None:
    """Sharpen one image."""
    options.check_free(output, force)
    case = options.load_case(options.load_picture(source), psf, truth, settings.psf_center is not None)
    subjects = options.load_subjects(case.picture, masks or [], mask_psfs or [psf] * len(masks or []))
    case = replace(case, subjects=subjects)
    case = case if plane is None else case.plane(plane)
    wanted: Any = depth
    check_target(output, wanted, case.picture.stack is not None)
    with progress_bar() as on_step:
        run = execute(Task(case, settings), on_step)
    options.check_free(output, force)
    result = replace(run.result, notes=(*run.result.notes, *save_picture(output, run.picture, wanted)))
    note(*result.notes)
    if as_json:
        outcome = {name: getattr(result, name) for name in ("iterations", "stop_reason", "seconds", "notes")}
        outcome["verdict"] = run.verdict
        if run.case.subjects:
            outcome["subjects"] = [{"mask": s.source, "psf": str(s.spec or s.psf_source)} for s in run.case.subjects]
        print_json(
            {"output": str(output), "psf": str(run.case.spec or psf), **dict(result.settings), **outcome, **run.scores}
        )
        return
    count = f"{result.iterations} iteration{'s' * (result.iterations != 1)}"
    work = f"{run.name}, {count} in {result.seconds:.1f} s; " * (result.iterations > 0)
    print(f"Wrote {output}: {work}{result.stop_reason}.")
    if run.scores:
        print("Relative error {relative_error:.4f}, PSNR {psnr:.2f} dB, SSIM {ssim:.3f}.".format(**run.scores))
