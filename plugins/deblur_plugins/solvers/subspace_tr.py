from collections.abc import Generator
from dataclasses import replace

import numpy as np
from pydantic import Field

from deblur_core import Problem, Solver, Step, Traits
from deblur_core.toolkit import norm
from deblur_plugins.parts.families import NONNEGATIVE
from deblur_plugins.parts.trust_region import Model, newton_step

_PATIENCE = 6  # rejected steps in a row that make a stall


class SubspaceTr(Solver):
    """An interior trust-region method in a two-dimensional subspace.

    Problem: min Ψ = ½‖g - K f‖² with f ≥ 0, on the paper's scale of 0 to 255.
    Update: minimise Ψ over the span of an inexact Newton step and the scaled gradient, within a
    radius; accept if Ψ falls to eta times its value.
    Reference: Wang and Ma, Applied Mathematics and Computation (2009), Algorithms 2.1-2.3. Near the
    noise floor no step passes and the printed loop never ends: this stops on such a stall, and if made
    to go on it accepts any decrease. After a rejection, the Newton step leaves out pixels held at zero.
    """

    traits = Traits(
        title="Trust region",
        family=NONNEGATIVE,
        use="Non-negative results in a few large steps.",
        max_iterations=100,
        working_arrays=48,
    )

    cg_tolerance: float = Field(0.05, gt=0, lt=1, description="Accuracy of the Newton step: the real regulariser")
    epsilon: float = Field(1e-3, ge=0, description="Stop when the scaled gradient's norm is below this")
    eta: float = Field(0.95, gt=0, le=1, description="Accept a step that brings the misfit below this share")
    beta_c: float = Field(0.1, gt=0, lt=1, description="The share of the Cauchy decrease that a step must reach")
    gamma0: float = Field(0.6, gt=0, lt=1, description="Shrinks the radius after a useless step")
    gamma1: float = Field(1.5, ge=1, le=10, description="Grows the radius after a small decrease")
    gamma2: float = Field(2.0, ge=1, le=10, description="Grows the radius after a good step")

    def iterate(self, problem: Problem) -> Generator[Step, None, str]:
        K = problem.blur
        unit = max(map(abs, problem.limits)) / 255
        scaled = replace(problem, observed=problem.observed.astype(np.float64) / unit, sigma=problem.sigma / unit)
        f = np.maximum(scaled.start(), 1)
        model = Model(K, f, scaled.observed - K.apply(f))
        radius = norm(f * model.gradient)
        newton, rejected, stalled = None, 0, False
        while model.cauchy_direction.any():
            if newton is None or rejected == 1:
                newton = newton_step(model, self.cg_tolerance, scaled.noise_norm, reduced=stalled or rejected > 0)
            s, Ks = model.trial_step(newton, radius, self.beta_c)
            ratio = (norm(model.r - Ks) / norm(model.r)) ** 2
            if ratio < (1 if stalled else self.eta):
                model, newton, rejected = Model(K, model.f + s, model.r - Ks), None, 0
            else:
                rejected += 1
            radius *= (
                self.gamma2 if ratio < self.eta else self.gamma1 if ratio < (1 if stalled else 0.9995) else self.gamma0
            )
            radius = min(radius, 1e100)
            stalled |= rejected >= _PATIENCE
            done = f"stalled: no step cuts the misfit by {1 - self.eta:.0%}" if stalled else ""
            if norm(model.scaling * model.gradient) < self.epsilon:
                done = "the scaled gradient is below epsilon"
            yield Step(model.f * unit, residual=norm(model.r) * unit, done=done)
        return "the optimum was reached"
