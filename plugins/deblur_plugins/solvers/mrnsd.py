from collections.abc import Generator

import numpy as np

from deblur_core import Problem, Solver, Step, Traits
from deblur_core.toolkit import add_scaled, norm
from deblur_plugins.parts.families import KRYLOV
from deblur_plugins.parts.huang import feasible_step, positive_start


class Mrnsd(Solver):
    """Modified residual norm steepest descent, which keeps the image non-negative.

    Problem: min ‖g - K f‖ with f ≥ 0, regularised by stopping early.
    Update: f += α f Kᵀ(g - K f), by exact line search cut short at f = 0.
    Reference: Huang et al., Information Sciences (2014), Algorithm 3. It starts just above the
    paper's zero, where it could never move, and stops by the discrepancy principle.
    """

    traits = Traits(
        title="Non-negative descent", family=KRYLOV, use="Bright objects on a black ground.", max_iterations=300
    )

    def iterate(self, problem: Problem) -> Generator[Step, None, str]:
        K = problem.blur
        f = positive_start(problem)
        r = problem.observed - K.apply(f)
        while True:
            s = K.adjoint(r)
            p = f * s
            q = K.apply(p)
            alpha = feasible_step(f, s, p, q)
            np.maximum(add_scaled(f, alpha, p), 0, out=f)  # round-off can land just below zero
            yield Step(f, residual=norm(add_scaled(r, -alpha, q)))
            if not alpha:
                return "no descent is left"
