from collections.abc import Iterator

from deblur_core import Problem, Step, Traits
from deblur_core.toolkit import norm
from deblur_plugins.parts.approximated_tikhonov import ApproximatedTikhonov, Preconditioner
from deblur_plugins.parts.families import KRYLOV


class AitGp(ApproximatedTikhonov):
    """Approximated iterated Tikhonov with a general penalty.

    Problem: K f = g, regularised by stopping at ‖r‖ ≤ δ (1 + 2 rho) / (1 - 2 rho).
    Update: f += C*(CC* + αR)⁻¹ r, where C is the periodic blur and α leaves a set share of r.
    Reference: Buccini (2017); Algorithm 2 of Bianchi and Buccini, Mathematics (2020), with mu = 0.
    """

    traits = Traits(
        title="Iterated Tikhonov",
        family=KRYLOV,
        use="Wide blurs, in few iterations and with no tuning.",
        square=True,
        max_iterations=100,
    )

    def iterate(self, problem: Problem) -> Iterator[Step]:
        P = Preconditioner(self, problem, structured=False)
        f, r = problem.start(), problem.observed
        while True:
            f += P(r)
            r = problem.observed - problem.blur.apply(f)
            yield Step(f, residual=norm(r), curves={"alpha": P.alpha})
