import itertools
from collections.abc import Iterator
from typing import Literal

from pydantic import Field

from deblur_core import Problem, Step, Traits
from deblur_core.toolkit import Array
from deblur_plugins.parts.families import RECOMMENDED
from deblur_plugins.parts.patches import PatchGroups
from deblur_plugins.parts.splitting import half_quadratic, tv_admm
from deblur_plugins.parts.splitting.data_fit import DataFit
from deblur_plugins.parts.splitting.options import Splitting
from deblur_plugins.solvers.tv import Tv

_RADIUS = 12
_THRESHOLD = 2.77
_PHASES = ((0, 0), (1, 1), (0, 1), (1, 0))


class Auto(Splitting):
    """The default: the best result, with nothing to tune.

    Quick is `tv`. Best goes on from there as `plug-and-play` with the denoiser `nonlocal`, reusing its
    matches for a few steps at a time. Star fields, signals and volumes have no use for patches, and get Quick.
    """

    traits = Traits(
        family=RECOMMENDED,
        use="Start here: photos, scans and telescope frames.",
        basic=("quality", "sharpness"),
        joint_colour=True,
        robust=True,
        max_iterations=500,
        working_arrays=32,
    )

    quality: Literal["quick", "best"] = Field("best", description="Best takes about three times as long")

    def iterate(self, problem: Problem) -> Iterator[Step]:
        iterations = tv_admm.usual_iterations(problem, self.nonnegative, self.stars)
        if self.quality == "quick" or self.stars or problem.convolution.psf.ndim != 2:
            return Tv(iterations=iterations, **self.model_dump(exclude={"quality"})).iterate(problem)
        fit = DataFit(self, problem)
        steps, steps_a_match = (12, 3) if fit.effort > 0.3 else (10, 4)
        calls = itertools.count()
        groups: PatchGroups

        def denoise(x: Array, level: float) -> Array:
            nonlocal groups
            round_, step = divmod(next(calls), steps_a_match)
            if step == 0:
                groups = PatchGroups(x, _RADIUS, _PHASES[round_ % len(_PHASES)])
            return groups.filter(x, _THRESHOLD * level)

        return half_quadratic.steps(fit, denoise, iterations, steps)
