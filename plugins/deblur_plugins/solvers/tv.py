from collections.abc import Iterator

from pydantic import Field

from deblur_core import Problem, Step, Traits
from deblur_plugins.parts.families import RECOMMENDED
from deblur_plugins.parts.splitting import tv_admm
from deblur_plugins.parts.splitting.data_fit import DataFit
from deblur_plugins.parts.splitting.options import Splitting


class Tv(Splitting):
    """Total variation, with the scene outside the frame left unknown.

    Problem: min ½ ‖M(K f - g)‖² + λ TV(f), where M whitens the noise and leaves out the margin and bad pixels,
    colours share their edges, and λ follows from the noise. The tiniest slopes count quadratically, against terracing.
    Update: over-relaxed ADMM, in which every step is pointwise or one division in frequency.
    Reference: Almeida and Figueiredo, IEEE Transactions on Image Processing (2013).
    """

    traits = Traits(
        title="Total variation",
        family=RECOMMENDED,
        use="Quick, with clean edges.",
        basic=("sharpness",),
        joint_colour=True,
        robust=True,
        max_iterations=500,
        working_arrays=32,
    )

    weight: float = Field(1.0, gt=0, le=1000, description="λ, as a multiple of the usual one")
    iterations: int | None = Field(None, ge=1, le=500, description="ADMM iterations; constraints need more")

    def automatic(self, problem: Problem) -> dict[str, object]:
        found = super().automatic(problem)
        used = found | self.model_dump(exclude_none=True)
        return found | {"iterations": tv_admm.usual_iterations(problem, bool(used["nonnegative"]), bool(used["stars"]))}

    def iterate(self, problem: Problem) -> Iterator[Step]:
        assert self.iterations is not None
        fit = DataFit(self, problem)
        return tv_admm.steps(fit, self.weight * tv_admm.usual_weight(fit), self.iterations)
