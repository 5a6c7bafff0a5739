"""Changing a finished run: going on past its stop, going back to an iterate, or scoring it against a new truth."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from deblur_core import metrics
from deblur_core.control import checkpoint
from deblur_core.numerics.arrays import Array
from deblur_core.plugin.contract import Traits
from deblur_core.plugin.registry import Kind
from deblur_core.project.case import UNFINISHED, Case, Run, score
from deblur_core.project.naming import usable_entry
from deblur_core.run.bookmark import Bookmark
from deblur_core.run.settings import Settings
from deblur_core.run.stopping import CANCELLED, LIMIT
from deblur_core.run.tiles import DEFAULT_MEMORY_MB

_BY_HAND = "chosen by hand"
_NOT_THE_SOLVERS = (CANCELLED, LIMIT, UNFINISHED, _BY_HAND, "running", "failed", "discrepancy")


def continued(run: Run, iterations: int) -> Settings:
    """Settings that repeat a run exactly, whatever its rule says, for this many iterations.

    Each plane or subject chose its own automatic values, and the result records only the first one's.
    """
    case = run.case
    in_parts = len(case.subjects) > 1 or case.picture.stack is not None or case.channel_psfs is not None
    return (run.asked if in_parts else run.result.settings).updated(stop="none", max_iterations=iterations)


def bookmark_for(settings: Settings) -> Bookmark:
    """One whose waiting solvers together stay within the run's memory budget."""
    entry = usable_entry("solver", settings.solver)
    arrays = (entry.plugin.traits if entry else Traits()).working_arrays
    return Bookmark((settings.memory_mb or DEFAULT_MEMORY_MB) * 2**20 // arrays)


def obstacle(run: Run) -> str:
    """Why the run cannot go on; empty if it may."""
    result = run.result
    plugins: dict[Kind, str | None] = {"solver": result.settings.solver, "denoiser": result.settings.denoiser}
    for kind, name in plugins.items():
        if name and not usable_entry(kind, name):
            return f"the {kind} {name!r} is missing, broken or switched off"
    if not result.iterations:
        return "it has not begun"
    # A solver's own words may be mere advice to stop, but not after one step, nor when no rule was heeded.
    final = result.iterations == 1 or result.settings.stop == "none"
    return result.stop_reason if final and not result.stop_reason.startswith(_NOT_THE_SOLVERS) else ""


def rewound(run: Run, iteration: int, image: Array) -> Run:
    """The run with an earlier iterate as its result. The curves stay whole."""
    settings = continued(run, iteration)
    result = replace(run.result, image=image, iterations=iteration, stop_reason=_BY_HAND, settings=settings)
    return replace(run, asked=settings, result=result, scores=score(run.case, image))


def rescored(run: Run, case: Case, iterates: Mapping[int, Array]) -> Run | None:
    """The run measured against the truth of `case`; None if it already is, or is of another picture.

    It gets an error curve only if `iterates` holds every one.
    """
    own = _counterpart(run, case)
    if own is None or own.truth is None or (run.case.truth is not None and np.array_equal(own.truth, run.case.truth)):
        return None
    history = {name: curve for name, curve in run.result.history.items() if name != "relative_error"}
    images, steps = {**iterates, run.result.iterations: run.result.image}, range(1, len(history["residual"]) + 1)
    # A stack's curves are of its first part, whereas its image is of them all.
    if all(step in (images if run.case.picture.stack is None else iterates) for step in steps):
        history["relative_error"] = np.empty(len(steps))
        for step in steps:
            checkpoint()
            history["relative_error"][step - 1] = metrics.relative_error(images[step], own.truth)
    known = replace(run.case, truth=own.truth, truth_source=case.truth_source)
    return replace(run, case=known, result=replace(run.result, history=history), scores=score(known, run.result.image))


def _counterpart(run: Run, case: Case) -> Case | None:
    """`case`, or the plane of it that the run restored."""
    if run.case.picture is case.picture:
        return case
    planes = map(case.plane, range(case.picture.plane_count)) if case.picture.stack is not None else ()
    return next((own for own in planes if np.array_equal(own.picture.data, run.case.picture.data, True)), None)
