"""Pictures that one blur explains wholly, roughly or only in part, made from a folder of sharp photos."""

import io
from pathlib import Path

import numpy as np
from common import shake
from PIL import Image
from scipy import ndimage, signal

from deblur_core import make_psf
from deblur_core.capture import light

KINDS = ("uniform", "part sharp", "uniform", "part otherwise", "rough PSF", "uniform", "part less")
_SIDE = 352


def random_blur(random):
    """A family of PSFs: it takes a factor on the size."""
    kind, size, angle, seed = random.integers(5), random.uniform(0, 1), random.uniform(0, 180), random.integers(1 << 30)
    if kind < 2:
        return lambda factor: shake(2 * int((5 + 13 * size) * factor) + 5, seed)
    if kind == 2:
        return lambda factor: make_psf(f"motion:length={1 + (5 + 20 * size) * factor},angle={angle}")
    return lambda factor: make_psf(
        f"defocus:radius={(2 + 6 * size) * factor}" if kind == 3 else f"gaussian:sigma={(1 + 2.5 * size) * factor}"
    )


def mixed_case(files: list[Path], number: int):
    """Its kind, the 8-bit picture, the PSF to restore it with, and the truth."""
    random, kind = np.random.default_rng(number), KINDS[number % len(KINDS)]
    photo = Image.open(files[random.integers(len(files))]).convert("RGB" if number % 4 == 0 else "L")
    truth, curved = np.atleast_3d(np.asarray(photo, np.float32) / 255), random.random() < 0.3
    scene, family = light.decode(truth) if curved else truth, random_blur(random)
    psf = family(1)

    def blurred(kernel):
        return signal.fftconvolve(scene, kernel[..., None], "same", axes=(0, 1))

    seen = blurred(family(random.uniform(0.8, 1.2)) if kind == "rough PSF" else psf)
    if kind.startswith("part"):
        other = {"part otherwise": random_blur(random)(1), "part less": family(random.uniform(0.2, 0.7))}.get(kind)
        field = ndimage.gaussian_filter(random.standard_normal(truth.shape[:2]), 60)
        cover = ndimage.gaussian_filter(np.float32(field > np.quantile(field, random.uniform(0.3, 0.8))), 3)[..., None]
        seen += cover * ((scene if other is None else blurred(other)) - seen)
    seen = light.encode(seen.clip(0, 1)) if curved else seen
    seen = seen + np.exp(random.uniform(np.log(0.001), np.log(0.025))) * random.standard_normal(seen.shape)
    inner = tuple(slice((n - _SIDE) // 2, (n + _SIDE) // 2) for n in truth.shape[:2])
    pixels = np.uint8(255 * seen[inner].clip(0, 1) + 0.5).squeeze()
    if random.random() < 0.35:
        Image.fromarray(pixels).save(file := io.BytesIO(), "JPEG", quality=int(random.integers(75, 96)))
        pixels = np.asarray(Image.open(file))
    return kind, pixels, psf, 255 * truth[inner].squeeze()
