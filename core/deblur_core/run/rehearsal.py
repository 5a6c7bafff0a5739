"""Running every built-in method once on a small picture, which compiles its kernels for the types that it uses.

There is no list of kernels to keep up. tests/run/test_warming.py fails if one is never reached from here.
"""

from contextlib import suppress

import numpy as np

from deblur_core.blur.operator import Blur
from deblur_core.blur.simulation import degrade
from deblur_core.blur.varying import VaryingBlur
from deblur_core.errors import DeblurError
from deblur_core.estimate.blind import estimate_blur
from deblur_core.io.samples import read_sample
from deblur_core.numerics.arrays import Array
from deblur_core.numerics.fused import add_scaled, copy_and_compare, dot
from deblur_core.plugin.registry import BUILT_IN, REGISTRY, Kind
from deblur_core.run.restore import restore

_SIDE, _TINY = 96, 16  # the first is large enough to be convolved by kernels
_LARGE = 1 << 20  # samples; small arrays are summed by NumPy
_NOISE = 20  # grey levels; with this much, the methods that search for a parameter soon stop
_STREAK, _BOX = np.eye(5), np.ones((5, 5))  # the second separates into a row and a column, and has its own kernel


def _built_in(kind: Kind) -> list[str]:
    return [entry.name for entry in REGISTRY.entries(kind) if entry.package == BUILT_IN]


def _photo() -> Array:
    """Overexposed, since burnt-out lights have kernels of their own."""
    sharp = 1.3 * read_sample("astronaut").pixels[60 : 64 + _SIDE, 170 : 174 + _SIDE]
    return np.asarray(degrade(sharp, _STREAK).observed.clip(0, 255), np.uint8)


def _convolve(image: Array) -> None:
    for blur in (Blur(_STREAK, image.shape), Blur(_BOX, image.shape), VaryingBlur([[_STREAK, _BOX]], image.shape)):
        blur.adjoint(blur.apply(image))


def _sum_large_arrays(dtype: type[np.floating]) -> None:
    x = np.zeros(_LARGE, dtype)
    copy_and_compare(add_scaled(x, dot(x, x), x), x, x)


def default_method() -> None:
    _sum_large_arrays(np.float32)
    restore(_photo(), _STREAK)


def finding_the_blur() -> None:
    estimate_blur(_photo(), estimators=_built_in("estimator"))
    _convolve(_photo()[..., 0].astype(np.float32))


def other_methods() -> None:
    for dtype in (np.float32, np.float64):
        image = _photo()[..., 0].astype(dtype)
        _convolve(image)
        _sum_large_arrays(dtype)
        restore(np.stack([image[:32, :32]] * 6), np.ones((3, 3, 3)), noise_sigma=_NOISE, max_iterations=2)
        corner = image[:_TINY, :_TINY]
        for solver in _built_in("solver"):
            restore(corner, _STREAK, solver, noise_sigma=_NOISE, max_iterations=2)
        for denoiser in _built_in("denoiser"):
            with suppress(DeblurError):  # one that needs a file of the user's
                restore(corner, _STREAK, "plug-and-play", denoiser, {"steps": 1}, noise_sigma=_NOISE)
