from collections.abc import Generator

import numpy as np

from deblur_core import Problem, Solver, Step, Traits
from deblur_core.toolkit import dot, norm
from deblur_plugins.parts.families import NONNEGATIVE


class Pbb(Solver):
    """Projected Barzilai-Borwein gradient steps.

    Problem: min ‖g - K f‖ with f ≥ 0, regularised by stopping at the noise level.
    Update: f = max(f + α Kᵀr, 0), with α = ‖s‖² / ‖K s‖² for the last step s. ‖r‖ need not fall each time.
    Reference: Wang and Ma (2007), as compared in their subspace paper (2009).
    """

    traits = Traits(
        title="Projected gradients",
        family=NONNEGATIVE,
        use="Simple and quick, with no negative pixels.",
        max_iterations=300,
    )

    def iterate(self, problem: Problem) -> Generator[Step, None, str]:
        K = problem.blur
        f = np.maximum(problem.start(), 0)
        r = problem.observed - K.apply(f)
        alpha = 1 / K.norm**2
        while True:
            f, f_old = np.maximum(f + alpha * K.adjoint(r), 0), f
            r, r_old = problem.observed - K.apply(f), r
            yield Step(f, residual=norm(r))
            s, Ks = f - f_old, r_old - r
            if not (curvature := dot(Ks, Ks)):
                return "no descent is left"
            alpha = dot(s, s) / curvature
