"""Parts shared by the direct filters."""

from collections.abc import Callable

import numpy as np
from pydantic import Field

from deblur_core import Problem, Solver, StopRule
from deblur_core.toolkit import Array, Diagonal, diagonalise

DIRECT = "a direct method needs one step"


def least_on_log_scale(cost: Callable[[float], float], low: float, high: float) -> float:
    """A coarse grid finds the basin, since these costs have flat stretches, and Brent's method its bottom."""
    from scipy.optimize import minimize_scalar

    grid = np.linspace(np.log(low), np.log(high), 16)
    best = int(np.argmin([cost(float(np.exp(point))) for point in grid]))
    bounds = grid[max(best - 1, 0)], grid[min(best + 1, grid.size - 1)]
    return float(np.exp(minimize_scalar(lambda t: cost(np.exp(t)), bounds=bounds, options={"xatol": 1e-3}).x))


class SpectralFilter(Solver):
    kronecker: bool = Field(False, description="Use the Kronecker approximation even where a fast transform is exact")
    gcv_weight: float = Field(1.0, ge=1, le=3, description="Weight on GCV's degrees of freedom; above 1 is smoother")

    def stop_rule(self) -> StopRule:
        return StopRule()

    def _transform(self, problem: Problem, level: float = 0) -> tuple[Diagonal, Array]:
        """The diagonalised blur, and the coefficients of what a uniform scene at `level` leaves unexplained."""
        K = diagonalise(problem.convolution, kronecker=self.kronecker)
        return K, K.analyse(problem.observed - problem.blur.apply(np.full(problem.blur.domain, float(level))))

    def _gcv(self, misfit: Array | float, freedom: Array | float, size: int) -> Array:
        return np.asarray(misfit / np.maximum(size - self.gcv_weight * freedom, 1e-9) ** 2)
