"""The one iteration loop."""

import inspect
import math
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np

from deblur_core.control import Cancelled, checkpoint, report, report_step
from deblur_core.numerics.arrays import Array, norm, planes, read_only
from deblur_core.numerics.fused import blockwise, copy_and_compare
from deblur_core.plugin.problem import Problem
from deblur_core.run.bookmark import Bookmark, Place, current_bookmark
from deblur_core.run.method import Method, NotFinite
from deblur_core.run.steps import State, states
from deblur_core.run.stopping import CANCELLED, Stopper
from deblur_core.run.undoing import NOTHING_TO_UNDO, Undoing


@dataclass(frozen=True, kw_only=True, eq=False)
class Progress:
    """What `on_step` receives.

    Attributes:
        iteration: Counted from 1.
        image: The current image, read-only. Unless `tiled`, it never changes and may be kept.
        history: The curves so far, as in `Result.history`.
        noise_sigma: The noise level in use.
        tiled: The picture is restored a tile at a time: iterations start again with each tile.
    """

    iteration: int
    image: Array
    history: Mapping[str, Array]
    noise_sigma: float
    tiled: bool = False


OnStep = Callable[[Progress], object]


@dataclass
class Outcome:
    image: Array
    iterations: int = 0
    curves: dict[str, list[float]] = field(default_factory=lambda: {"residual": []})
    reason: str = ""
    state: State | None = None

    @property
    def history(self) -> dict[str, Array]:
        return {name: np.array(values) for name, values in self.curves.items()}

    def record(self, row: Mapping[str, float]) -> None:
        """Add one iteration. A curve that skips it, or starts late, gets NaN."""
        for name in {**self.curves, **row}:
            self.curves.setdefault(name, [math.nan] * self.iterations).append(row.get(name, math.nan))
        self.iterations += 1


def _keep(state: State, previous: Array) -> tuple[Array, float, float]:
    """A copy of the image in the frame, its norm, and its distance from `previous`."""
    image, parts = np.empty_like(previous), state.images
    if len(parts) == 1 and image.shape[2:] == (3,):  # only each channel is contiguous
        parts = planes(parts[0])
    whole = [(image, parts[0], previous)]
    by_channel = zip(planes(image), parts, planes(previous), strict=True) if len(parts) > 1 else whole
    with np.errstate(all="ignore"):
        sizes, moves = zip(*(copy_and_compare(*arrays) for arrays in by_channel), strict=True)
    return image, math.hypot(*sizes), math.hypot(*moves)


def iterate(
    method: Method,
    problem: Problem,
    stopper: Stopper,
    truth: Array | None = None,
    on_step: OnStep | None = None,
    undo: Undoing = NOTHING_TO_UNDO,
) -> Outcome:
    """Run until a rule, the solver or a cancellation ends it. The truth only feeds a curve."""
    outcome = Outcome(problem.observed)
    source = states(method, problem)
    truth_norm = norm(truth) if truth is not None else 0.0
    seconds = 0.0
    bookmark = current_bookmark() if on_step else Bookmark()
    if place := bookmark.take():
        source, seconds = place.source, place.curves["seconds"][-1]
        outcome = Outcome(place.image, len(place.curves["seconds"]), place.curves)
    try:
        while not outcome.reason:
            report("Restoring")
            checkpoint()
            began = time.perf_counter()
            try:
                state = next(source)
            except StopIteration as end:
                outcome.reason = end.value
                break
            image, size, moved = _keep(state, outcome.image)
            if not (math.isfinite(size) and math.isfinite(state.residual)):
                raise NotFinite(
                    f"The {method.solver_label} produced NaN or infinite values at iteration "
                    f"{outcome.iterations + 1}. Try a shorter step or stronger regularisation."
                )
            change = moved / (size or 1)
            seconds += time.perf_counter() - began
            row = state.curves | {"residual": state.residual, "relative_change": change, "seconds": seconds}
            shown = undo(image) if truth is not None or on_step else image
            if truth is not None:
                error = math.hypot(*blockwise(lambda a, b: norm(a - b), shown, truth))
                row["relative_error"] = error / (truth_norm or 1)
            outcome.image, outcome.state = image, state
            outcome.record(row)
            count = outcome.iterations
            outcome.reason = stopper.reason(count, state.residual, problem.noise_norm, change, state.done)
            report_step(count, state.residual)
            if on_step:
                on_step(
                    Progress(
                        iteration=count, image=read_only(shown), history=outcome.history, noise_sigma=problem.sigma
                    )
                )
    except Cancelled:
        outcome.reason = CANCELLED
    if outcome.iterations and inspect.getgeneratorstate(source) == inspect.GEN_SUSPENDED:
        bookmark.leave(Place(source, outcome.image, outcome.curves))
    outcome.image = undo(outcome.image)
    return outcome
