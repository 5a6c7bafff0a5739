"""Running the papers' experiments. Like the papers, they may tune against the truth, and say so."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from deblur_core.compare.table import STAND_IN
from deblur_core.control import checkpoint, stage
from deblur_core.errors import DeblurError
from deblur_core.experiments.definitions import Experiment, RunDefinition
from deblur_core.experiments.problems import Setup, build
from deblur_core.project.case import Run, Task
from deblur_core.project.paper import Published, fit_rmse
from deblur_core.run.method import NotFinite
from deblur_core.run.restore import restore
from deblur_core.run.settings import Settings


@dataclass(frozen=True)
class Trial:
    """One cell of a paper's table, ready to be executed."""

    task: Task

    @property
    def paper(self) -> float:
        """The paper's figure, or NaN."""
        return self.task.paper.value if self.task.paper else math.nan


def trials(experiment: Experiment, folder: Path | None, advice: str = "") -> Iterator[Trial]:
    """Tuning happens as each trial is drawn, so that a caller can show runs as they come.

    `advice` tells how to name the folder, if a file is missing.
    """
    if folder and not folder.is_dir():
        raise DeblurError(f"{folder} is not a folder.")
    total = len(experiment.problems) * len(experiment.runs)
    for index, problem in enumerate(experiment.problems):
        setup = build(problem, folder)
        for number, row in enumerate(experiment.runs, index * len(experiment.runs)):
            name = row.label + (f", {problem.name}" if len(experiment.problems) > 1 else "")
            notes = [f"{file} {STAND_IN}" for file in setup.missing]
            notes += [advice] if advice and setup.missing else []
            if chosen := [*row.oracle, *["the stopping iteration"] * row.best_iterate]:
                name += " (oracle)"
                notes.append(f"Oracle: {' and '.join(chosen)} chosen against the true image, as in the paper.")
            with stage(name, number / total):
                settings = _tuned(row, setup)
            value = row.paper[index] if row.paper else math.nan
            paper = None if math.isnan(value) else Published(experiment.score, value)
            yield Trial(Task(setup.case, settings, name, tuple(notes), paper))


def _tuned(row: RunDefinition, setup: Setup) -> Settings:
    from scipy.optimize import minimize

    case = setup.case
    settings = setup.known.updated(
        solver=row.solver, denoiser=row.denoiser, params=row.params, stop=row.stop, max_iterations=row.max_iterations
    )
    assert case.truth is not None
    assert settings.noise_sigma is not None
    sigma, peak = settings.noise_sigma, float(case.truth.max())
    units = {"one": 1, "sigma": sigma, "peak": peak, "variance": (sigma / peak) ** 2}

    def at(point: np.ndarray) -> Settings:
        pairs = zip(row.oracle.items(), point, strict=True)
        return settings.with_params({k: float(units[r.unit] * r.low * (r.high / r.low) ** t) for (k, r), t in pairs})

    def errors(candidate: Settings) -> np.ndarray:
        try:
            result = restore(case.picture.pixels, case.known_psf, truth=case.truth, **dict(candidate))
        except NotFinite:
            return np.array([math.inf])
        checkpoint()
        return result.history["relative_error"]

    def error(point: np.ndarray) -> float:
        return float(errors(at(point))[-1])

    if count := len(row.oracle):
        start = min((np.r_[t, [0.5] * (count - 1)] for t in np.linspace(0.1, 0.9, 5)), key=error)
        simplex = np.vstack([start, start + np.diag([0.09] + [0.25] * (count - 1))])
        options = {"initial_simplex": simplex, "maxfev": 9 * count, "xatol": 0.01}
        settings = at(minimize(error, start, method="Nelder-Mead", bounds=[(0, 1)] * count, options=options).x)
    if row.best_iterate:
        settings = settings.updated(stop="none")
        settings = settings.updated(max_iterations=int(np.argmin(errors(settings))) + 1)
    return settings


def figure(experiment: Experiment, run: Run) -> float:
    """The number that the paper's table gives for such a run."""
    if experiment.score in run.scores:
        return run.scores[experiment.score]
    return fit_rmse(run.case.picture.pixels, run.case.known_psf, run.result)
