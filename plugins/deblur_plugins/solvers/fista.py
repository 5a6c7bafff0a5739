import math
from collections.abc import Iterator

from pydantic import Field

from deblur_core import Problem, Step, Traits
from deblur_core.toolkit import norm
from deblur_plugins.parts.families import SPARSE
from deblur_plugins.parts.frames import Domain, make_frame
from deblur_plugins.parts.shrinkage import Shrinkage


class Fista(Shrinkage):
    """ISTA with Nesterov's momentum.

    Problem: min ‖g - K Wᵀx‖² + mu ‖x‖₁, as for ISTA.
    Update: ISTA's step, taken from y = x + (t - 1) / t' (x - x_old), with t' = (1 + √(1 + 4t²)) / 2.
    Reference: Beck and Teboulle, SIAM Journal on Imaging Sciences (2009).
    """

    traits = Traits(
        title="Fast shrinkage", family=SPARSE, use="ISTA's answer in far fewer iterations.", working_arrays=64
    )

    domain: Domain = Field("framelet", description="Where the image is taken to be sparse")

    def iterate(self, problem: Problem) -> Iterator[Step]:
        K = problem.blur
        W = make_frame(self.domain, K.domain)
        f = problem.start()
        y = x = W.analyse(f)
        r_y = r = problem.observed - K.apply(f)
        t = 1.0
        while True:
            x, x_old = self._descend(problem, W, y, r_y), x
            f = W.synthesise(x)
            r, r_old = problem.observed - K.apply(f), r
            yield Step(f, residual=norm(r))
            t, t_old = (1 + math.sqrt(1 + 4 * t**2)) / 2, t
            y = x + (t_old - 1) / t * (x - x_old)
            r_y = r + (t_old - 1) / t * (r - r_old)
