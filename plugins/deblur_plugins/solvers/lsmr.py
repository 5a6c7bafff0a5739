import math
from collections.abc import Callable, Generator

import numpy as np
from pydantic import Field

from deblur_core import Problem, Solver, Step, StopRule, Traits
from deblur_core.toolkit import Array, add_scaled, norm, scale_and_add
from deblur_plugins.parts.families import KRYLOV
from deblur_plugins.parts.krylov import EXHAUSTED, unit


class Lsmr(Solver):
    """LSMR, stopped by the discrepancy principle.

    Problem: min ‖Kᵀ(g - K f)‖ over a growing Krylov subspace, until ‖g - K f‖ ≤ gamma δ.
    Update: Golub-Kahan bidiagonalisation, and two plane rotations a step.
    Reference: Xu et al., Applied Mathematics & Information Sciences (2014), Algorithm 2. Its printed
    recurrence has index slips, so this follows Fong and Saunders (2011). Its counts under the antireflexive
    boundary are met with `reblur`, not with the transpose that it prints.
    """

    traits = Traits(
        title="Minimal residual", family=KRYLOV, use="Like CGLS, but smoother in its progress and safer to stop."
    )

    gamma: float = Field(1.05, ge=0.5, le=10, description="Stop when the residual is this multiple of the noise")
    reblur: bool = Field(False, description="For Kᵀ, blur with the flipped PSF; calms antireflexive borders")

    def stop_rule(self) -> StopRule:
        return StopRule(discrepancy=self.gamma)

    def iterate(self, problem: Problem) -> Generator[Step, None, str]:
        K = problem.blur
        adjoint: Callable[[Array], Array] = K.adjoint
        if self.reblur and problem.convolution.boundary != "unknown":
            adjoint = problem.convolution.flipped(problem.convolution.boundary).apply
        f = problem.start()
        r = problem.observed - K.apply(f)
        u, beta = unit(r)
        v, alpha = unit(adjoint(u))
        alpha_bar, zeta_bar = alpha, alpha * beta
        rho = rho_bar = c_bar = 1.0
        s_bar = theta = 0.0
        h, h_bar, Kh, Kh_bar = map(np.zeros_like, (f, f, r, r))  # the last two keep r up to date
        while alpha and beta:
            Kv = K.apply(v)
            scale_and_add(h, -theta / rho, v)
            scale_and_add(Kh, -theta / rho, Kv)
            u, beta = unit(add_scaled(Kv, -alpha, u))
            v, alpha = unit(add_scaled(adjoint(u), -beta, v))

            previous = rho * rho_bar
            rho = math.hypot(alpha_bar, beta)
            theta, alpha_bar = beta / rho * alpha, alpha_bar / rho * alpha
            theta_bar, rho_bar = s_bar * rho, math.hypot(c_bar * rho, theta)
            c_bar, s_bar = c_bar * rho / rho_bar, theta / rho_bar
            zeta, zeta_bar = c_bar * zeta_bar, -s_bar * zeta_bar

            scale_and_add(h_bar, -theta_bar * rho / previous, h)
            scale_and_add(Kh_bar, -theta_bar * rho / previous, Kh)
            add_scaled(f, zeta / (rho * rho_bar), h_bar)
            yield Step(f, residual=norm(add_scaled(r, -zeta / (rho * rho_bar), Kh_bar)))
        return EXHAUSTED
