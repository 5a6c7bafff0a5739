"""Running several methods on one case. A method is written "solver" or "solver+denoiser"."""

from collections.abc import Callable, Iterator, Sequence

from deblur_core.errors import DeblurError, describe
from deblur_core.project.case import Case, Run, Task, execute
from deblur_core.project.finding import Finder
from deblur_core.run.loop import OnStep
from deblur_core.run.method import Method
from deblur_core.run.settings import Settings

PRESETS = {
    "The default and the classics": ("auto", "tv", "wiener", "richardson-lucy"),
    "One from each paper": ("cgls-like", "decoupled", "lsmr", "pista", "subspace-tr", "auto"),
    "Plain and filtered residuals": ("cgls", "cgls-like", "mrnsd", "mrnsd-like"),
    "Residual filters": ("cgls-like+soft-threshold", "cgls-like+median", "cgls-like+wiener"),
    "Denoisers as priors": ("plug-and-play+wavelet", "plug-and-play+tv", "plug-and-play+nonlocal"),
}


def method_settings(name: str, shared: Settings, case: Case) -> Settings:
    """The method with its own defaults and the `shared` options. Refuses one that cannot take the case."""
    solver, _, denoiser = name.partition("+")
    Method.create(solver, denoiser or None, {}).check(case.axes, shared.boundary)
    return shared.updated(solver=solver, denoiser=denoiser or None, params={})


def estimator_tasks(
    case: Case, finders: Sequence[Finder], methods: Sequence[Settings], on_fault: Callable[[DeblurError], object]
) -> Iterator[Task]:
    """Every method with the blur that each estimator finds, as it is drawn. One that fails holds up no other."""
    for finder in finders:
        try:
            estimate = finder.find(case)
        except DeblurError as error:
            on_fault(DeblurError(f"The estimator {finder.name!r} gave no blur. {error}"))
            continue
        found = finder.applied(case, estimate)
        for settings in methods:
            yield Task(
                found, settings.updated(psf_center=None), f"{finder.name}, {settings.label}", (estimate.message,)
            )


def compare(case: Case, methods: Sequence[Settings], on_step: OnStep | None = None) -> tuple[list[Run], list[str]]:
    """The runs, and a line on each method that failed. If all fail there is nothing to keep, and it refuses."""
    runs: list[Run] = []
    failures: list[tuple[str, str]] = []
    for colour, settings in enumerate(methods):
        try:
            run = execute(Task(case, settings), on_step)
        except (DeblurError, MemoryError) as error:
            failures.append((settings.label, describe(error)))
        else:
            run.colour = colour
            runs.append(run)
            case = run.case  # with any blur that it had to find
    if not runs:
        raise DeblurError(" ".join(dict.fromkeys(reason for _, reason in failures)))
    return runs, [f"{label} gave no result. {reason}" for label, reason in failures]
