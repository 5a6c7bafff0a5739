import math
from collections.abc import Generator

import numpy as np
from pydantic import Field

from deblur_core import Blur, Problem, Solver, Step, Traits
from deblur_core.toolkit import norm
from deblur_plugins.parts.families import KRYLOV
from deblur_plugins.parts.krylov import EXHAUSTED, combine, orthogonalise, unit


class Rrgmres(Solver):
    """Range-restricted GMRES.

    Problem: min ‖g - K f‖ over span{K g, K² g, ...}, regularised by stopping early.
    Update: an Arnoldi step, and a small least-squares problem.
    Reference: Calvetti, Lewis and Reichel (2000), as compared in Huang et al. (2014). That subspace
    is of no use when the PSF is lopsided; then this solves K Kᵀ z = g and takes f = Kᵀ z.
    """

    traits = Traits(
        title="Range-restricted",
        family=KRYLOV,
        use="Symmetric blurs, in very few iterations.",
        square=True,
        max_iterations=80,
        working_arrays=96,
    )

    reblur: bool | None = Field(None, description="Precondition by Kᵀ; automatic does so for lopsided PSFs")

    def automatic(self, problem: Problem) -> dict[str, object]:
        if not isinstance(problem.blur, Blur):
            return {"reblur": False}
        K, probe = problem.blur, np.random.default_rng(0).standard_normal(problem.blur.shape)
        return {"reblur": norm(K.apply(probe) - K.adjoint(probe)) > 0.3 * norm(K.apply(probe))}

    def iterate(self, problem: Problem) -> Generator[Step, None, str]:
        K = problem.blur
        to_scene = K.adjoint if self.reblur else np.asarray
        rest = problem.observed.copy()  # the part of g outside the basis
        v, length = unit(K.apply(to_scene(rest)))
        basis, hessenberg, g = [v], np.zeros((1, 0)), orthogonalise(rest, [v])
        while length > 1e-7 * hessenberg.max(initial=0):
            w = K.apply(to_scene(v))
            column = orthogonalise(w, basis)
            v, length = unit(w)
            basis.append(v)
            hessenberg = np.column_stack([np.pad(hessenberg, [(0, 1), (0, 0)]), [*column, length]])
            g = np.append(g, orthogonalise(rest, [v]))
            y = np.linalg.lstsq(hessenberg, g)[0]
            yield Step(to_scene(combine(y, basis)), residual=math.hypot(norm(rest), norm(hessenberg @ y - g)))
        return EXHAUSTED
