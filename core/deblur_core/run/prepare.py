"""From a user's arrays to a `Problem`."""

import math

import numpy as np
from numpy.typing import ArrayLike

from deblur_core.blur.operator import Blur, Operator
from deblur_core.blur.psf import normalise_psf, psf_center, trim_psf
from deblur_core.capture.noise import estimate_noise
from deblur_core.control import report
from deblur_core.errors import DeblurError
from deblur_core.numerics.arrays import Array, as_real, float_type, size_text, value_range
from deblur_core.plugin.problem import Problem
from deblur_core.run.finish import Finish
from deblur_core.run.mending import Mending
from deblur_core.run.method import Method
from deblur_core.run.settings import Settings

_SAFE_IN_FLOAT32 = (1e-5, 1e6)  # solvers form fourth powers of the values
_LEAST_NOISE = 1e-4  # of the contrast


def make_operator(image: Array, psf: ArrayLike | Operator, method: Method, settings: Settings) -> Operator:
    if isinstance(psf, Operator):
        if psf.shape != image.shape:
            raise DeblurError(f"The operator makes shape {psf.shape}, but the image has {image.shape}.")
        if settings.boundary not in (None, psf.boundary if isinstance(psf, Blur) else None):
            raise DeblurError(
                f"The operator has its own boundary, so {settings.boundary!r} cannot apply. Leave it out."
            )
        method.check(*((psf.psf.ndim, psf.boundary) if isinstance(psf, Blur) else (image.ndim, None)))
        return psf
    kernel = normalise_psf(psf)
    if not (image.ndim == kernel.ndim or (kernel.ndim == 2 and image.shape[2:] == (3,))):
        raise DeblurError(
            f"A PSF of shape {kernel.shape} does not fit an image of shape {image.shape}. Give a 2-D PSF "
            "with an (H, W) or (H, W, 3) image, without alpha, or a 3-D PSF with a (Z, H, W) volume."
        )
    if kernel.ndim == 3 and image.shape[2] == 3 == kernel.shape[2]:
        raise DeblurError("The PSF has colour channels. Give one grey PSF, such as their mean.")
    kernel, center = trim_psf(kernel, psf_center(kernel, settings.psf_center))
    if any(size > 2 * length + 1 for size, length in zip(kernel.shape, image.shape, strict=False)):
        raise DeblurError(
            f"The PSF ({size_text(kernel.shape)}) is far larger than the image ({size_text(image.shape)}). "
            "Check that the two are not swapped."
        )
    boundary = settings.boundary or method.solver.traits.boundaries[0]
    method.check(kernel.ndim, boundary)
    return Blur(kernel, image.shape, boundary, center)


def make_problem(image: Array, blur: Operator, method: Method, settings: Settings) -> tuple[Problem, Finish, list[str]]:
    """The problem, the way back from its solution to a picture, and notes for the user on what was done."""
    psf = blur.psf if isinstance(blur, Blur) else np.ones((1,) * image.ndim)
    traits, colour = method.solver.traits, image.ndim > psf.ndim
    observed = _working_copy(image, colour)
    mending = Mending(image, observed, psf)
    mending.fill_missing(traits.robust)
    if traits.robust and psf.ndim == 2:
        mending.leave_out_impulses()
    noisy_share = 1 - np.count_nonzero(mending.left_out) / (observed.size + 1)
    if traits.robust and psf.ndim == 2:
        mending.leave_out_border()
    if traits.robust:
        mending.find_clipping()
    if settings.linear_light or (settings.linear_light is None and traits.robust and mending.shows_tone_curve()):
        mending.linearise()
    if isinstance(blur, Blur):
        mending.take_out_lights(blur)

    report("Measuring the noise")
    if (sigma := settings.noise_sigma) is None:
        sigma = _measure_noise(observed[mending.inside], psf, colour and traits.joint_colour) / math.sqrt(noisy_share)
        sigma = max(sigma, 12**-0.5 if image.dtype.kind in "iu" else 0)
    mending.clip_again()
    low, high = value_range(observed)
    least = max(_LEAST_NOISE * (high - low), float(np.finfo(observed.dtype).eps) * max(abs(low), abs(high)))
    problem = Problem(
        blur=blur,
        observed=observed,
        sigma=settings.noise_sigma or max(sigma, least),
        whole=observed.shape,
        limits=(low, high),
        white=mending.white,
        ceiling=mending.ceiling,
        linear_light=mending.finish.tones is not None,
        valid=~mending.left_out if mending.left_out.any() else None,
        _denoise=method.denoise,
    )
    return problem, mending.finish, mending.notes


def _measure_noise(image: Array, psf: Array, joint_colour: bool) -> float:
    sigma = estimate_noise(image, psf)
    # A camera's noise is much the same in all channels, so brightness gets more than its share.
    return max(sigma, math.sqrt(3) * estimate_noise(image.mean(axis=-1), psf)) if joint_colour else sigma


def _working_copy(image: Array, colour: bool) -> Array:
    """In floating point, each channel contiguous, and in float64 if the values are extreme."""
    with np.errstate(invalid="ignore"):
        magnitude = max(map(abs, value_range(image, tail=0)))
    dtype = float_type(image) if _SAFE_IN_FLOAT32[0] < magnitude < _SAFE_IN_FLOAT32[1] else np.float64
    if not 1e-60 < magnitude < 1e60:
        raise DeblurError(f"Values of about {magnitude:.0e} are beyond what can be restored. Rescale the image.")
    if colour:
        return np.moveaxis(np.moveaxis(image, -1, 0).astype(dtype, order="C"), 0, -1)
    return image.astype(dtype, order="C")


def check_truth(truth: ArrayLike, image: Array) -> Array:
    reference = as_real(truth, "true image")
    if reference.shape != image.shape:
        raise DeblurError(
            f"The true image is {size_text(reference.shape)} but the blurred one is {size_text(image.shape)}. "
            "Crop them to one size."
        )
    if not np.isfinite(reference).all():
        raise DeblurError("The true image holds NaN or infinite values, so errors cannot be measured.")
    return reference
