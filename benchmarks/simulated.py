"""Photos with a known blur, made from sharp pictures as a camera would make them."""

import io
import string
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFont
from scipy import ndimage, signal

from deblur_core import make_psf
from deblur_core.capture import light

BLURS = {"shake": 0.5, "motion": 0.1, "defocus": 0.08, "soft": 0.08, "none": 0.24}
SCENES = {"day": 0.58, "night": 0.24, "page": 0.18}


@dataclass(frozen=True)
class Photo:
    name: str
    pixels: np.ndarray  # 8-bit colour
    truth: np.ndarray  # from 0 to 1
    psf: np.ndarray
    curved: bool  # a tone curve came after the blur


def trajectory(random, length):
    """A hand's path, `length` pixels across: it drifts, trembles and dwells."""
    speed = ndimage.gaussian_filter1d(random.standard_normal((2, 2000)), random.uniform(50, 260), mode="wrap")
    path = np.cumsum(speed / speed.std() + random.normal(0, 0.5, (2, 1)), axis=1)
    path = (path - path.mean(axis=1, keepdims=True)) * length / np.ptp(path, axis=1).max()
    half = int(np.abs(path).max()) + 4
    fine = np.histogram2d(*path, 3 * (2 * half + 1), [(-half - 0.5, half + 0.5)] * 2)[0]
    fine = ndimage.gaussian_filter(fine, 3 * _between(random, 0.3, 1.4))  # the lens's own softness
    return fine.reshape(2 * half + 1, 3, -1, 3).sum(axis=(1, 3)) / fine.sum()


def _between(random, low, high):
    return float(np.exp(random.uniform(np.log(low), np.log(high))))


def _blur(random, kind):
    if kind == "shake":
        return trajectory(random, _between(random, 6, 95))
    if kind == "none":
        return np.ones((1, 1))
    models = {
        "motion": f"motion:length={_between(random, 4, 55)},angle={random.uniform(-90, 90)}",
        "defocus": f"defocus:radius={_between(random, 1.5, 15)}",
        "soft": f"gaussian:sigma={_between(random, 0.7, 3)}",
    }
    return make_psf(models[kind])


def _page(random, shape):
    page = Image.new("RGB", shape[::-1], tuple(np.minimum(random.integers(170, 290) + random.integers(-9, 9, 3), 255)))
    draw, size = ImageDraw.Draw(page), int(_between(random, 12, 70))
    for top in range(0, shape[0] - size, int(size * random.uniform(1.2, 1.8))):
        text = "".join(random.choice(list(string.ascii_lowercase * 2 + string.ascii_uppercase + " " * 14), 90))
        font = ImageFont.load_default(size)
        draw.text((size, top), text, tuple(random.integers(0, 50, 3)), font, stroke_width=size // 30)
    return np.asarray(page.rotate(random.normal(0, 3), Image.Resampling.BICUBIC, fillcolor=page.getpixel((0, 0))))


def _lit_by_lamps(random, linear):
    """Dark, with what was nearly white far brighter than white, and with lamps and glints of many sizes."""
    night = linear * _between(random, 0.02, 0.4) + np.maximum(linear - 0.75, 0) * _between(random, 0.3, 20)
    brightest = random.uniform(3, 5.5)
    for y, x in random.integers(0, linear.shape[:2], (int(_between(random, 4, 60)), 2)):
        height, width = random.integers(1, 4, 2) * random.choice([1, 1, 1, 1, 1, 3], 2)
        night[y : y + height, x : x + width] = np.exp(random.uniform(0, brightest)) * random.uniform(0.5, 1, 3)
    return night


def _blurred(random, scene, psf):
    """No real blur is quite the same all over: it may turn a little from one side to the other."""
    turn = random.choice([0, 1]) * random.uniform(0, 4) * (psf.size > 1)
    turned = (ndimage.rotate(psf, angle, reshape=False, order=1) for angle in ((-turn, turn) if turn else (0,)))
    sides = [signal.fftconvolve(scene, (k / k.sum())[..., None], "valid", axes=(0, 1)) for k in turned]
    return sides[0] + np.linspace(0, 1, sides[0].shape[1], dtype=np.float32)[:, None] * (sides[-1] - sides[0])


def _developed(random, image):
    """Noise, and what a camera may do about it, and after it."""
    grain = random.standard_normal((*image.shape[:2], random.choice([1, 3])), np.float32)
    grain = ndimage.gaussian_filter(grain, (*[random.choice([0, 0, 0.7])] * 2, 0))
    image = image + _between(random, 0.0015, 0.02) * grain
    if random.random() < 0.2:
        image += random.uniform(0.2, 0.7) * (image - ndimage.gaussian_filter(image, (1, 1, 0)))
    pixels = np.uint8(255 * image.clip(0, 1) + 0.5)
    if random.random() < 0.5:
        Image.fromarray(pixels).save(file := io.BytesIO(), "JPEG", quality=int(random.integers(70, 98)))
        return np.asarray(Image.open(file))
    return pixels


def photo(files, seed):
    """One photo, of a kind drawn by `seed`."""
    random = np.random.default_rng(seed)
    blur, scene = (random.choice(list(kinds), p=list(kinds.values())) for kinds in (BLURS, SCENES))
    sharp = np.asarray(Image.open(files[random.integers(len(files))]).convert("RGB"))
    sharp = np.float32(_page(random, sharp.shape[:2]) if scene == "page" else sharp) / 255
    psf = np.float32(_blur(random, blur))
    # Not every picture is blurred before its tone curve: scans and scientific frames have none.
    curved = scene == "night" or random.random() < 0.55
    exposed = light.decode(sharp) if curved else sharp
    exposed = _lit_by_lamps(random, exposed) if scene == "night" else exposed * float(random.choice([0.4, 1, 1, 1.15]))
    seen = _blurred(random, exposed, psf).clip(0, 1)
    truth = exposed[tuple(slice(k // 2, k // 2 + n) for k, n in zip(psf.shape, seen.shape, strict=False))].clip(0, 1)
    if curved:
        punch = random.uniform(0, 0.07)  # a camera's curve has more contrast than sRGB's
        seen, truth = ((shown := light.encode(each)) - punch * np.sin(2 * np.pi * shown) for each in (seen, truth))
    return Photo(f"{scene}-{blur}", _developed(random, seen), truth, psf, curved)


def sharp_files(folder):
    return sorted(path for path in Path(folder).rglob("*") if path.suffix in (".webp", ".png", ".jpg"))
