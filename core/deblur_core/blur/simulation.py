"""Making test problems from sharp pictures."""

from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from deblur_core.blur.boundary import Boundary
from deblur_core.blur.grid import is_grid, normalise_grid, trim_grid
from deblur_core.blur.operator import Blur, Operator
from deblur_core.blur.psf import normalise_psf, psf_center, trim_psf
from deblur_core.blur.varying import VaryingBlur
from deblur_core.errors import DeblurError
from deblur_core.numerics.arrays import Array, as_float, as_real, norm, size_text, white_level

Noise = Literal["gaussian", "poisson", "salt-and-pepper"]
NOISES: tuple[Noise, ...] = get_args(Noise)
Seed = int | np.random.Generator | None


@dataclass(frozen=True, eq=False)
class Degraded:
    """A test problem: the `observed` image, the `truth` of the same shape, and the noise's `sigma`."""

    observed: Array
    truth: Array
    sigma: float


def degrade(
    image: ArrayLike,
    psf: ArrayLike,
    *,
    noise: Noise = "gaussian",
    level: float = 0.01,
    boundary: Boundary = "unknown",
    seed: Seed = 0,
) -> Degraded:
    """Blur a picture and add noise, in the picture's own units and without clipping.

    Args:
        psf: One PSF, or for an (H, W) or (H, W, 3) picture a grid of them, which spans the result.
        level: ‖noise‖ / ‖blurred‖; for salt and pepper, the share of pixels that are hit.
        boundary: With "unknown" the result is cropped, as a camera would see it: light from
            outside the frame reaches its edge.
        seed: For the noise: a whole number, a generator to draw from, or None for other noise each time.
    """
    original = as_real(image, "image")
    scene, kernel = as_float(original), as_real(psf, "PSF")
    if not np.isfinite(scene).all():
        raise DeblurError("The image holds NaN or infinite values, which a blur would spread. Use another.")
    varies = is_grid(kernel) and scene.ndim < 4
    kernel = normalise_grid(kernel) if varies else normalise_psf(kernel)
    kernel, center = (trim_grid if varies else trim_psf)(kernel, psf_center(kernel[0, 0] if varies else kernel, None))
    shape, reach = scene.shape, kernel.shape[-len(center) :]
    if boundary == "unknown":
        shape = (*(n - size + 1 for n, size in zip(shape, reach, strict=False)), *shape[len(reach) :])
        if min(shape) < 1:
            raise DeblurError(
                f"A {size_text(reach)} PSF leaves nothing of a {size_text(scene.shape)} picture. "
                "Use a smaller PSF or another boundary."
            )
    blur = (VaryingBlur if varies else Blur)(kernel, shape, boundary, center)
    return observe(blur, scene, noise, level, seed, white_level(original))


def observe(blur: Operator, scene: Array, noise: Noise, level: float, seed: Seed, white: float = 1) -> Degraded:
    noisy, sigma = add_noise(blur.apply(scene), noise, level, seed, white)
    return Degraded(noisy, blur.crop(scene).copy(), sigma)


def add_noise(
    clean: Array, noise: Noise = "gaussian", level: float = 0.01, seed: Seed = 0, white: float = 1
) -> tuple[Array, float]:
    """A noisy copy of a floating-point picture, and the noise's sigma."""
    if noise not in NOISES:
        raise DeblurError(f"There is no noise called {noise!r}. Choose from: {', '.join(NOISES)}.")
    if not 0 <= level <= 1:
        raise DeblurError(f"The noise level is a share from 0 to 1 (0.01 is 1%), not {level}.")
    try:
        random = np.random.default_rng(seed)
    except (TypeError, ValueError):
        raise DeblurError(
            f"The seed must be a whole number that is not negative, a NumPy Generator or None, not {seed!r}."
        ) from None
    exact = clean.astype(np.float64)
    if level == 0 or not exact.any():
        noisy = exact
    elif noise == "gaussian":
        error = random.standard_normal(exact.shape)
        noisy = exact + error * (level * norm(exact) / norm(error))
    elif noise == "poisson":
        if exact.min() < -1e-5 * exact.max():
            raise DeblurError("Poisson noise needs a picture without negative values.")
        photons = exact.sum() / (max(level, 1e-6) * norm(exact)) ** 2  # to one unit of the picture
        noisy = random.poisson(exact.clip(0) * photons) / photons
    else:
        draw = random.random(exact.shape)
        noisy = np.where(draw < level / 2, 0, np.where(draw < level, white, exact))
    sigma = norm(noisy - exact) / exact.size**0.5
    return noisy.astype(clean.dtype), sigma
