from collections.abc import Iterator

import numpy as np
from pydantic import Field

from deblur_core import Problem, Step, Traits
from deblur_core.toolkit import norm
from deblur_plugins.parts.approximated_tikhonov import ApproximatedTikhonov, Preconditioner
from deblur_plugins.parts.families import SPARSE
from deblur_plugins.parts.frames import analyse_framelet, synthesise_framelet
from deblur_plugins.parts.splitting.contrast import sharp_contrast


class Pista(ApproximatedTikhonov):
    """Preconditioned iterated soft-thresholding, on linear B-spline framelets W.

    Problem: K Wᵀx = g with x sparse, stopping at ‖r‖ ≤ δ (1 + 2 rho) / (1 - 2 rho).
    Update: z += W P r and x = S(z), which cuts at mu. P = C*(CC* + αR)⁻¹ for the periodic blur C;
    the structured variants give P the problem's own boundary instead.
    Reference: Bianchi and Buccini, Mathematics (2020), Algorithms 1-3. Its Algorithm 2 prints a stray
    factor α and its Algorithm 3 omits W. It finds mu against the truth; here it follows the contrast.
    """

    traits = Traits(
        title="Preconditioned shrinkage",
        family=SPARSE,
        use="Wide blurs of objects on a dark ground.",
        dimensions=(1, 2),
        square=True,
        max_iterations=100,
        working_arrays=56,
    )

    mu: float | None = Field(None, ge=0, description="The threshold, in the image's units")
    structured: bool = Field(True, description="Give the preconditioner the problem's boundary")

    def automatic(self, problem: Problem) -> dict[str, object]:
        return {"mu": 0.1 * sharp_contrast(problem)}

    def iterate(self, problem: Problem) -> Iterator[Step]:
        assert self.mu is not None
        P = Preconditioner(self, problem, self.structured)
        z, r = analyse_framelet(problem.start()), problem.observed
        while True:
            z += analyse_framelet(P(r))
            f = synthesise_framelet(z - np.clip(z, -self.mu, self.mu))
            r = problem.observed - problem.blur.apply(f)
            yield Step(f, residual=norm(r), curves={"alpha": P.alpha})
