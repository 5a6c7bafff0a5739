from collections.abc import Generator

import numpy as np
from pydantic import Field

from deblur_core import Problem, Solver, Step, StopRule, Traits
from deblur_core.toolkit import Array, add_scaled
from deblur_plugins.parts.families import KRYLOV
from deblur_plugins.parts.krylov import EXHAUSTED, combine, orthogonalise, unit


class Hybr(Solver):
    """Hybrid bidiagonalisation: Tikhonov on the projected problem, by weighted GCV.

    Problem: min ‖g - K f‖² + λ²‖f‖² over a growing Krylov subspace, with λ chosen afresh each step.
    Update: a Golub-Kahan step and the SVD of the small bidiagonal matrix.
    Reference: Chung, Nagy and O'Leary (2008), as compared in Huang et al. (2014). It stops when the
    full problem's GCV function levels off or rises, or the residual is below the noise. The adaptive weight
    assumes a start from zero; from the unknown boundary's start it is k / pixels (Renaut et al., 2017).
    """

    traits = Traits(
        title="Hybrid bidiagonalisation",
        family=KRYLOV,
        use="Regularises itself as it goes; less sensitive to the stop.",
        max_iterations=80,
        working_arrays=96,
    )

    omega: float | None = Field(None, gt=0, le=1, description="The GCV weight; automatic adapts it each step")
    flatness: float = Field(
        1e-6, ge=0, lt=1, description="Stop when GCV falls by less than this share of its first value"
    )

    def stop_rule(self) -> StopRule:
        return StopRule(discrepancy=1.0)

    def iterate(self, problem: Problem) -> Generator[Step, None, str]:
        K, start = problem.blur, problem.start()
        u, size = unit(problem.observed - K.apply(start))
        v, alpha = unit(K.adjoint(u))
        basis, B = [v], np.zeros((1, 0))
        omegas, scores = [], []
        while alpha > 1e-7:
            u, beta = unit(add_scaled(K.apply(v), -alpha, u))
            B = np.pad(B, [(0, 1), (0, 1)])
            B[-2:, -1] = alpha, beta
            left, s, right = np.linalg.svd(B)
            b = size * left[0]
            omegas.append(min(1.0, _weight(s, b)) if K.domain == K.shape else len(b) / u.size)
            lambdas = np.geomspace(1e-6, 1, 400)[:, None] * s[0] if len(s) > 1 else np.zeros((1, 1))
            filters = s**2 / (s**2 + lambdas**2)
            misfits = np.sum(((1 - filters) * b[:-1]) ** 2, axis=1) + b[-1] ** 2
            best = np.argmin(misfits / (len(b) - (self.omega or np.mean(omegas)) * filters.sum(axis=1)) ** 2)
            scores.append(misfits[best] / max(u.size - filters[best].sum(), 1e-9) ** 2)
            level = len(scores) > 2 and scores[-2] - scores[-1] < self.flatness * scores[0]
            yield Step(
                start + combine((filters[best] * b[:-1] / s) @ right, basis),
                residual=float(np.sqrt(misfits[best])),
                curves={"lambda": float(lambdas[best, 0])},
                done="the GCV function levelled off" if level else "",
            )
            w = add_scaled(K.adjoint(u), -beta, v)
            orthogonalise(w, basis)
            v, alpha = unit(w)
            basis.append(v)
        return EXHAUSTED


def _weight(s: Array, b: Array) -> float:
    """The ω that would put the GCV function's minimum at the smallest singular value."""
    lam = s[-1] ** 2
    inverse = 1 / (s**2 + lam)
    misfit = np.sum((lam * inverse * b[:-1]) ** 2) + b[-1] ** 2
    growth = lam * np.sum((b[:-1] * s) ** 2 * inverse**3)
    return float(len(b) * growth / (growth * np.sum(s**2 * inverse) + misfit * np.sum((s * inverse) ** 2)))
