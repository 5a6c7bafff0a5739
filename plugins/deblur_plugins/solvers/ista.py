from collections.abc import Iterator

from deblur_core import Problem, Step, Traits
from deblur_core.toolkit import norm
from deblur_plugins.parts.families import SPARSE
from deblur_plugins.parts.frames import make_frame
from deblur_plugins.parts.shrinkage import Shrinkage


class Ista(Shrinkage):
    """Iterative shrinkage-thresholding.

    Problem: min ‖g - K Wᵀx‖² + mu ‖x‖₁, where W is the identity, a wavelet or framelets.
    Update: x = S(x + W Kᵀ(g - K Wᵀx)). The step shortens if ‖K‖ > 1, and the low-pass band is spared.
    Reference: Daubechies, Defrise and De Mol (2004); in pixels as in Huang et al. (2014), in framelets
    as in Bianchi and Buccini (2020). Besides their rule on the change, it stops at the noise level.
    """

    traits = Traits(
        title="Iterative shrinkage",
        family=SPARSE,
        use="The plain sparse baseline; steady but slow.",
        max_iterations=500,
        working_arrays=48,
    )

    def iterate(self, problem: Problem) -> Iterator[Step]:
        K = problem.blur
        W = make_frame(self.domain, K.domain)
        f = problem.start()
        x, r = W.analyse(f), problem.observed - K.apply(f)
        while True:
            x = self._descend(problem, W, x, r)
            f = W.synthesise(x)
            r = problem.observed - K.apply(f)
            yield Step(f, residual=norm(r))
