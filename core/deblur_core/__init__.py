"""Deblur's core: restoration, the plugin contract and image files, without Qt.

The names here, in `metrics`, in `toolkit` and in `testing` are public and stay stable.
"""

from deblur_core import metrics
from deblur_core.blur.operator import Blur, Matrix
from deblur_core.blur.simulation import degrade
from deblur_core.blur.varying import VaryingBlur
from deblur_core.capture.noise import estimate_noise
from deblur_core.control import Control
from deblur_core.errors import DeblurError
from deblur_core.estimate.blind import estimate_blur, estimate_psf
from deblur_core.io.picture import Picture
from deblur_core.io.reading import read_image, read_psf
from deblur_core.io.writing import write_image
from deblur_core.plugin.contract import Denoiser, Estimator, PsfModel, Search, Solver, Step, StopRule, Traits
from deblur_core.plugin.problem import Problem
from deblur_core.plugin.psf_spec import make_psf
from deblur_core.plugin.registry import load_plugins
from deblur_core.plugin.view import Candidate, View
from deblur_core.run.loop import Progress
from deblur_core.run.restore import Result, restore

__all__ = [
    "Blur",
    "Candidate",
    "Control",
    "DeblurError",
    "Denoiser",
    "Estimator",
    "Matrix",
    "Picture",
    "Problem",
    "Progress",
    "PsfModel",
    "Result",
    "Search",
    "Solver",
    "Step",
    "StopRule",
    "Traits",
    "VaryingBlur",
    "View",
    "degrade",
    "estimate_blur",
    "estimate_noise",
    "estimate_psf",
    "load_plugins",
    "make_psf",
    "metrics",
    "read_image",
    "read_psf",
    "restore",
    "write_image",
]
