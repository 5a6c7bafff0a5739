"""Making test problems from sharp pictures."""

from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from deblur_core.blur.boundary import Boundary
from deblur_core.blur.operator import Blur, Operator
from deblur_core.blur.psf import normalise_psf, psf_center, trim_psf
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
        level: ‖noise‖ / ‖blurred‖; for salt and pepper, the share of pixels that are hit.
        boundary: With "unknown" the result is cropped, as a camera would see it: light from
            outside the frame reaches its edge.
        seed: For the noise: a whole number, a generator to draw from, or None for other noise each time.
    """
    original = as_real(image, "image")
    scene, kernel = as_float(original), normalise_psf(psf)
    if not np.isfinite(scene).all():
        raise DeblurError("The image holds NaN or infinite values, which a blur would spread. Use another.")
    kernel, center = trim_psf(kernel, psf_center(kernel, None))
    shape = scene.shape
    if boundary == "unknown":
        shape = (*(n - size + 1 for n, size in zip(shape, kernel.shape, strict=False)), *shape[kernel.ndim :])
        if min(shape) < 1:
            raise DeblurError(
                f"A {size_text(kernel.shape)} PSF leaves nothing of a {size_text(scene.shape)} picture. "
                "Use a smaller PSF or another boundary."
            )
    return observe(Blur(kernel, shape, boundary, center), scene, noise, level, seed, white_level(original))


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
