"""Restoring a large picture in overlapping tiles that share their parameters and iteration count."""

from collections.abc import Mapping
from dataclasses import replace
from functools import reduce

import numpy as np

from deblur_core.blur.operator import Blur
from deblur_core.control import checkpoint, stage
from deblur_core.numerics.arrays import Array, Window, dot, join_channels, planes, read_only
from deblur_core.numerics.regions import spread_windows
from deblur_core.plugin.problem import Problem, part_of, psf_operator, with_image
from deblur_core.run.loop import OnStep, Outcome, Progress, iterate
from deblur_core.run.method import Method
from deblur_core.run.patches import Patches, needs_patches
from deblur_core.run.stopping import CANCELLED, Stopper
from deblur_core.run.tiles import Tile, cut_boundary, sample_of
from deblur_core.run.undoing import Undoing


def _pilot(method: Method, problem: Problem, stopper: Stopper) -> Outcome:
    """Find where to stop from samples of the picture, so that every tile stops at the same iteration."""
    blur = problem.blur
    if method.solver.traits.joint_colour or not isinstance(blur, Blur) or blur.axes != 2:
        return iterate(method, sample_of(method, problem), stopper)
    size = tuple(max(192, 3 * side) for side in blur.psf.shape)
    parts = spread_windows(blur.shape[:2], size, 2 if problem.colour else 4)
    # As channels of one image, the samples advance in lockstep under one stopping rule.
    samples = join_channels([plane for part in parts for plane in planes(problem.observed[part])])
    return iterate(method, with_image(problem, samples, None, cut_boundary(method, blur)), stopper)


class _Curves:
    """Estimates the whole picture's curves from those of the tiles so far."""

    def __init__(self, iterations: int, samples: int) -> None:
        self._iterations, self._samples = iterations, samples
        self._totals: dict[str, Array] = {}

    def plus(self, history: Mapping[str, Array], core: int, outer: int, truth_power: float) -> "_Curves":
        result = _Curves(self._iterations, self._samples)
        result._totals = {name: total.copy() for name, total in self._totals.items()}
        for name, values in history.items():
            weight = core * (truth_power if name == "relative_error" else 1)
            power = values**2 * (self._samples / outer if name.endswith("residual") else 1)
            total = result._totals.setdefault(name, np.zeros((2, self._iterations)))
            total[0, : len(values)] += values if name == "seconds" else weight * power
            total[1, : len(values)] += weight + 1e-300
        return result

    def history(self) -> dict[str, Array]:
        return {
            name: np.maximum.accumulate(sums[weights > 0])
            if name == "seconds"
            else np.sqrt(sums[weights > 0] / weights[weights > 0])
            for name, (sums, weights) in self._totals.items()
        }


class TiledRun:
    def __init__(
        self, method: Method, problem: Problem, truth: Array | None, on_step: OnStep | None, undo: Undoing
    ) -> None:
        self._method, self._problem, self._truth, self._on_step = method, problem, truth, on_step
        self._undo = undo
        self._mosaic = np.require(undo(problem.observed), requirements="W")
        self._curves = _Curves(0, 0)
        self._patches = Patches(problem) if needs_patches(method, problem) else None

    def run(self, tiles: list[Tile], stopper: Stopper) -> Outcome:
        pilot = None
        if not self._patches:  # patches blend so widely that each may stop by itself
            with stage("Choosing where to stop"):
                pilot = _pilot(self._method, self._problem, stopper)
            checkpoint()
            stopper = Stopper(pilot.iterations)
        self._curves = _Curves(stopper.limit, self._mosaic.size)
        for number, tile in enumerate(tiles):
            with stage(f"Restoring tile {number + 1} of {len(tiles)}", number / len(tiles)):
                if (reason := self._restore(tile, stopper)) == CANCELLED:
                    break
        if pilot and reason != CANCELLED:
            reason = pilot.reason
        curves = {name: values.tolist() for name, values in self._curves.history().items()}
        curves.setdefault("residual", [])
        return Outcome(self._mosaic, len(curves["residual"]), curves, reason)

    def _restore(self, tile: Tile, stopper: Stopper) -> str:
        outer: Window = tuple(span.outer for span in tile)
        part = part_of(self._problem, outer, cut_boundary(self._method, psf_operator(self._problem)))
        undo, kept = self._undo.within(outer), tuple(span.local(span.kept) for span in tile)
        truth = None if self._truth is None else self._truth[outer].astype(part.observed.dtype)
        truth_power = 1.0 if truth is None else dot(truth, truth) / truth.size
        core = self._mosaic[tuple(span.core for span in tile)].size
        target = self._mosaic[tuple(span.kept for span in tile)]
        below, unrestored = target.copy("K"), undo(part.observed)[kept]
        weights = reduce(np.multiply.outer, [span.weights for span in tile] + [np.ones(1, np.float32)] * part.colour)

        if self._patches:
            part = self._patches.posed(part, tile)

        def paste(image: Array) -> None:
            fresh = image[kept] - unrestored
            fresh *= weights
            np.add(below, fresh, out=target)

        def curves(history: Mapping[str, Array]) -> _Curves:
            return self._curves.plus(history, core, part.observed.size, truth_power)

        def show(progress: Progress) -> None:
            assert self._on_step
            paste(progress.image)
            history = curves(progress.history).history()
            self._on_step(replace(progress, image=read_only(self._mosaic), history=history, tiled=True))

        outcome = iterate(self._method, part, stopper, truth, show if self._on_step else None, undo)
        paste(outcome.image)
        self._curves = curves(outcome.history)
        return outcome.reason
