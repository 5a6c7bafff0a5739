"""The step that ISTA and FISTA share."""

import numpy as np
from pydantic import Field

from deblur_core import Problem, Solver, StopRule
from deblur_core.toolkit import Array
from deblur_plugins.parts.frames import Domain, Frame


class Shrinkage(Solver):
    domain: Domain = Field("pixels", description="Where the image is taken to be sparse")
    mu: float | None = Field(None, ge=0, description="Weight of the 1-norm in the image's units; the cut is mu / 2")
    tau: float = Field(1e-4, ge=0, lt=1, description="Stop when the relative change is below this")

    def automatic(self, problem: Problem) -> dict[str, object]:
        # The weight that a Laplace prior of this spread implies.
        spread = {"pixels": 0.5, "wavelet": 0.05, "framelet": 0.03}[self.domain] * problem.scale
        return {"mu": 2 * problem.sigma**2 / spread}

    def stop_rule(self) -> StopRule:
        return StopRule(discrepancy=1.0, change=self.tau)

    def _descend(self, problem: Problem, W: Frame, x: Array, r: Array) -> Array:
        """S(x + t W Kᵀ r), with t = 1 / ‖K‖², sparing the coarse picture."""
        assert self.mu is not None
        step = 1 / max(1, problem.blur.norm**2)
        moved = x + W.analyse(step * problem.blur.adjoint(r))
        cut = np.clip(moved, -step * self.mu / 2, step * self.mu / 2)
        cut[W.low_pass] = 0
        return np.asarray(np.subtract(moved, cut, out=moved))
