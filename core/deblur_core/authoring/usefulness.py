"""Whether a solver, as it comes, does a plainly blurred photo any good."""

from deblur_core import metrics
from deblur_core.blur.simulation import degrade
from deblur_core.io.samples import read_sample
from deblur_core.plugin.contract import Solver
from deblur_core.plugin.psf_spec import make_psf
from deblur_core.run.restore import restore

_BLURS = ("defocus:radius=4", "motion:length=9,angle=30")


def least_gain(solver: Solver) -> float:
    """The smaller of its improvements on two blurs, in decibels."""
    scene, gains = read_sample("camera").pixels[64:320:2, 128:384:2] / 255, []
    for psf in map(make_psf, _BLURS):
        case = degrade(scene, psf)
        gains.append(metrics.isnr(restore(case.observed, psf, solver).image, case.truth, case.observed))
    return min(gains)
