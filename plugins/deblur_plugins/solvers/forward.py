from collections.abc import Generator

import numpy as np
from pydantic import Field

from deblur_core import Problem, Solver, Step, StopRule, Traits
from deblur_core.toolkit import Array
from deblur_plugins.denoisers.wavelet import Wavelet
from deblur_plugins.parts.deblurring_step import DeblurringStep
from deblur_plugins.parts.families import SPARSE
from deblur_plugins.parts.spectral import DIRECT
from deblur_plugins.parts.wavelets import analyse, band_sigmas, usable_levels


class Forward(Solver):
    """ForWaRD: Fourier-wavelet regularised deconvolution.

    Steps: a lightly regularised inverse; a pilot from that by hard thresholds in one undecimated
    wavelet basis; then Wiener shrinkage in a second basis, with the pilot as the signal.
    Reference: Neelamani, Choi and Baraniuk (2004), as used by Wen, Ng and Ching (2008).
    """

    traits = Traits(
        title="Fourier and wavelets",
        family=SPARSE,
        use="A good wavelet result in one step.",
        dimensions=(1, 2),
        boundaries=("unknown", "reflexive", "periodic", "zero"),
        square=True,
        working_arrays=64,
    )

    alpha: float | None = Field(None, gt=0, le=100, description="Regularisation of the inverse")
    threshold: float = Field(3.0, ge=0, le=20, description="The pilot's threshold, in sigmas of each subband")

    def automatic(self, problem: Problem) -> dict[str, object]:
        return {"alpha": usual_alpha(problem)}

    def stop_rule(self) -> StopRule:
        return StopRule()

    def iterate(self, problem: Problem) -> Generator[Step, None, str]:
        assert self.alpha is not None
        yield Step(forward_estimate(problem, self.alpha, self.threshold), done=DIRECT)
        return DIRECT


def usual_alpha(problem: Problem) -> float:
    return float(min(6 * (problem.sigma / problem.scale) ** 1.72, 1))


def forward_estimate(problem: Problem, alpha: float, threshold: float = 3.0) -> Array:
    g = problem.observed
    step = DeblurringStep(problem, alpha)
    noisy = step.solve(np.full_like(g, g.mean()))
    pilot = Wavelet(rule="hard", threshold=threshold).coloured(noisy, step.noise)
    levels = usable_levels(g.shape, 4)
    bands, rebuild = analyse(noisy, "db2", levels, decimated=False)
    guides, _ = analyse(pilot, "db2", levels, decimated=False)
    for level, guide, sigmas in zip(bands, guides, band_sigmas(step.noise, g.shape, "db2", levels), strict=True):
        for key, band in level.items():
            power = guide[key] ** 2
            band *= power / np.maximum(power + sigmas[key] ** 2, np.finfo(band.dtype).tiny)
    return rebuild(bands)
