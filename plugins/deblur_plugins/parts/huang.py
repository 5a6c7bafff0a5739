"""Parts shared by the algorithms of Huang et al."""

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np
from pydantic import Field

from deblur_core import Problem, Search, Solver, StopRule
from deblur_core.toolkit import Array, dot

FILTERED_AWAY = "the filtered residual reached zero"


class FilteredResidual(Solver):
    """A solver that passes its residual through the denoiser at every step."""

    mu: float | None = Field(
        None, ge=0, description="Filter strength in the image's units; the soft threshold cuts at mu / 2"
    )
    tau: float | None = Field(None, ge=0, lt=1, description="Stop when the relative change is below this")

    def automatic(self, problem: Problem) -> Mapping[str, object]:
        # The paper's 1e-3 suits its noise of a few percent, and stops too soon on cleaner pictures.
        level = problem.sigma / (float(np.sqrt(np.mean(problem.observed**2))) or 1)
        return {"mu": Search(0.002 * problem.sigma, 4 * problem.sigma), "tau": float(f"{min(1e-3, 0.01 * level):.2g}")}

    def _begin(self, problem: Problem, start: Callable[[Problem], Array]) -> tuple[Array, Array, Array]:
        """The first f, g - K f, and the residual that the algorithm works with.

        The paper starts from zero. A start made from the image counts as a step, so it is filtered like one.
        """
        assert self.mu is not None
        g, K = problem.observed, problem.blur
        if K.domain == K.shape:
            misfit = g - K.apply(f := start(problem))
            return f, misfit, misfit.copy()
        level = g.dtype.type(np.median(g))
        misfit = g - K.apply(f := start(replace(problem, observed=level + problem.denoise(g - level, self.mu))))
        return f, misfit, problem.denoise(misfit, self.mu)

    def stop_rule(self) -> StopRule:
        return StopRule(change=self.tau or 0)


def positive_start(problem: Problem) -> Array:
    """The paper starts MRNSD at zero, where it can never move; a tiny constant gives its iterates."""
    return np.maximum(problem.start(), 1e-8 * max(map(abs, problem.limits)))


def feasible_step(f: Array, s: Array, p: Array, q: Array) -> float:
    """The exact line search along p = f s, cut short where a pixel would reach zero."""
    curvature = dot(q, q)
    if not curvature:
        return 0
    steepest = -float(np.min(s, where=f > 0, initial=0))  # since -f / p = -1 / s
    alpha = dot(s, p) / curvature
    return min(alpha, 1 / steepest) if steepest else alpha
