from collections.abc import Generator

from deblur_core import Problem, Solver, Step, Traits
from deblur_core.toolkit import add_scaled, dot, norm, scale_and_add
from deblur_plugins.parts.families import KRYLOV


class Cgls(Solver):
    """Conjugate gradients for least squares.

    Problem: min ‖g - K f‖, regularised only by stopping early: the error falls, then grows.
    Update: f += α p, with directions p conjugate under KᵀK.
    Reference: Huang et al., Information Sciences (2014), Algorithm 1. The paper stops at the best
    iterate, which takes the truth; this stops by the discrepancy principle.
    """

    traits = Traits(
        title="Conjugate gradients", family=KRYLOV, use="A fast baseline; it turns to noise if run too long."
    )

    def iterate(self, problem: Problem) -> Generator[Step, None, str]:
        K = problem.blur
        f = problem.start()
        r = problem.observed - K.apply(f)
        p = s = K.adjoint(r)
        gamma = dot(s, s)
        while True:
            q = K.apply(p)
            if not (gamma and (curvature := dot(q, q))):
                return "the least-squares solution was reached"
            alpha = gamma / curvature
            add_scaled(f, alpha, p)
            add_scaled(r, -alpha, q)
            yield Step(f, residual=norm(r))
            s = K.adjoint(r)
            gamma, gamma_old = dot(s, s), gamma
            scale_and_add(p, gamma / gamma_old, s)
