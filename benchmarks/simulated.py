"""Photos with a known blur, made from sharp pictures as a camera would make them."""

import io
import string
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFont
from scipy import ndimage, signal

from deblur_core import VaryingBlur, make_psf
from deblur_core.capture import light

BLURS = {"shake": 0.4, "roll": 0.2, "motion": 0.08, "defocus": 0.06, "soft": 0.06, "none": 0.2}
SCENES = {"day": 0.58, "night": 0.24, "page": 0.18}
# Seeds from here on draw more of what is hardest to judge: missed focus, faint print, and night.
HARD_FROM = 1521
HARD_BLURS = {"shake": 0.3, "motion": 0.1, "defocus": 0.42, "soft": 0.08, "none": 0.1}
HARD_SCENES = {"day": 0.25, "night": 0.3, "page": 0.45}


@dataclass(frozen=True)
class Photo:
    name: str
    pixels: np.ndarray  # 8-bit colour
    truth: np.ndarray  # from 0 to 1
    psf: np.ndarray  # or a grid of them
    curved: bool  # a tone curve came after the blur


def trajectory(random, length):
    """A hand's path, `length` pixels across: it drifts, trembles and dwells."""
    path = _wander(random, 2, length)
    return _drawn(path, int(np.abs(path).max()) + 4, _between(random, 0.3, 1.4))


def rolling(random, length, roll, nodes=11):
    """A grid of PSFs for a square picture, whose corners are also turned through `roll` pixels."""
    shift, turn = _wander(random, 2, length), _wander(random, 1, roll)
    half, softness = int(np.abs(shift).max() + np.abs(turn).max()) + 4, _between(random, 0.3, 0.9)
    places = np.linspace(-(0.5**0.5), 0.5**0.5, nodes)
    return np.array([[_drawn(shift + turn * [[x], [-y]], half, softness) for x in places] for y in places])


def _wander(random, axes, length):
    speed = ndimage.gaussian_filter1d(random.standard_normal((axes, 2000)), random.uniform(50, 260), mode="wrap")
    path = np.cumsum(speed / speed.std() + random.normal(0, 0.5, (axes, 1)), axis=1)
    return (path - path.mean(axis=1, keepdims=True)) * length / np.ptp(path, axis=1).max()


def _drawn(path, half, softness):
    """`softness` is the lens's own."""
    fine = np.histogram2d(*path, 3 * (2 * half + 1), [(-half - 0.5, half + 0.5)] * 2)[0]
    fine = ndimage.gaussian_filter(fine, 3 * softness)
    return fine.reshape(2 * half + 1, 3, -1, 3).sum(axis=(1, 3)) / fine.sum()


def _between(random, low, high):
    return float(np.exp(random.uniform(np.log(low), np.log(high))))


def _blur(random, kind):
    if kind == "shake":
        return trajectory(random, _between(random, 6, 95))
    if kind == "roll":
        return rolling(random, _between(random, 4, 24), _between(random, 5, 24))
    if kind == "none":
        return np.ones((1, 1))
    models = {
        "motion": f"motion:length={_between(random, 4, 55)},angle={random.uniform(-90, 90)}",
        "defocus": f"defocus:radius={_between(random, 1.5, 15)}",
        "soft": f"gaussian:sigma={_between(random, 0.7, 3)}",
    }
    return make_psf(models[kind])


def _page(random, shape, largest):
    page = Image.new("RGB", shape[::-1], tuple(np.minimum(random.integers(170, 290) + random.integers(-9, 9, 3), 255)))
    draw, size = ImageDraw.Draw(page), int(_between(random, 12, largest))
    for top in range(0, shape[0] - size, int(size * random.uniform(1.2, 1.8))):
        text = "".join(random.choice(list(string.ascii_lowercase * 2 + string.ascii_uppercase + " " * 14), 90))
        font = ImageFont.load_default(size)
        draw.text((size, top), text, tuple(random.integers(0, 50, 3)), font, stroke_width=size // 30)
    return np.asarray(page.rotate(random.normal(0, 3), Image.Resampling.BICUBIC, fillcolor=page.getpixel((0, 0))))


def _as_photographed(random, page):
    """Grey ink, on paper that is lit unevenly."""
    paper, places = np.median(page, axis=(0, 1)), np.indices(page.shape[:2]) / len(page) - 0.5
    lighting = random.uniform(0.65, 1) + np.tensordot(random.normal(0, 0.08, 2), places, 1)
    return np.float32((paper + random.uniform(0.35, 1) * (page - paper)) * lighting[..., None]).clip(0, 1)


def _real_disc(random):
    """A lens's blur circle is brighter or fainter at its rim, and a little soft."""
    disc = np.pad(make_psf(f"defocus:radius={random.uniform(3, 13)}"), 3)
    radius = np.hypot(*(np.indices(disc.shape) - len(disc) // 2)) / (len(disc) // 2 - 3)
    disc = ndimage.gaussian_filter(disc * np.exp(random.normal(0, 0.4) * radius**2), random.uniform(0.3, 1))
    return disc / disc.sum()


def _with_facades(random, picture):
    """Walls of parallel lines over much of it. Their spectrum is like that of a long blur along them."""
    y, x = np.indices(picture.shape[:2]) - np.array(picture.shape[:2])[:, None, None] / 2
    picture = picture + random.uniform(0, 0.9) * (picture.mean(axis=(0, 1)) - picture)
    main = random.choice([0, np.pi / 2, random.uniform(0, np.pi)])
    for angle in (main, main + random.uniform(1, 2), main + random.normal(0, 0.03)):
        widths = _between(random, 3, 25) * np.exp(random.normal(0, random.choice([0, 1]), 400))
        bands = np.searchsorted(np.cumsum(widths), y * np.cos(angle) + x * np.sin(angle) + 400)
        shades = np.where(np.arange(401) % 2, random.uniform(0.5, 1), random.uniform(0.05, 0.5, 401))
        wall = ndimage.gaussian_filter(shades[bands], 0.6)[..., None] * random.uniform(0.7, 1, 3)
        side = random.uniform(0, 2 * np.pi)
        covered = y * np.cos(side) + x * np.sin(side) > random.uniform(-60, 160)
        picture[covered] += random.uniform(0.5, 0.9) * (wall - picture)[covered]
    return np.float32(picture)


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
    if psf.ndim == 4:
        return VaryingBlur(psf, scene.shape, "reflexive").apply(np.float32(scene))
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
    hard = seed >= HARD_FROM
    mixes = (HARD_BLURS, HARD_SCENES) if hard else (BLURS, SCENES)
    blur, scene = (random.choice(list(kinds), p=list(kinds.values())) for kinds in mixes)
    sharp = np.asarray(Image.open(files[random.integers(len(files))]).convert("RGB"))
    sharp = np.float32(_page(random, sharp.shape[:2], 36 if hard else 70) if scene == "page" else sharp) / 255
    if scene == "day" and seed % 4 == 0:
        sharp = _with_facades(np.random.default_rng([seed, 1]), sharp)
    if hard and scene == "page":
        sharp = _as_photographed(random, sharp)
    psf = np.float32(_real_disc(random) if hard and blur == "defocus" else _blur(random, blur))
    # Not every picture is blurred before its tone curve: scans and scientific frames have none.
    curved = scene == "night" or random.random() < 0.55
    exposed = light.decode(sharp) if curved else sharp
    exposed = _lit_by_lamps(random, exposed) if scene == "night" else exposed * float(random.choice([0.4, 1, 1, 1.15]))
    seen = _blurred(random, exposed, psf).clip(0, 1)
    truth = exposed[tuple(slice((m - n) // 2, (m + n) // 2) for m, n in zip(exposed.shape, seen.shape, strict=True))]
    truth = truth.clip(0, 1)
    if curved:
        punch = random.uniform(0, 0.07)  # a camera's curve has more contrast than sRGB's
        seen, truth = ((shown := light.encode(each)) - punch * np.sin(2 * np.pi * shown) for each in (seen, truth))
    return Photo(f"{scene}-{blur}", _developed(random, seen), truth, psf, curved)


def sharp_files(folder):
    return sorted(path for path in Path(folder).rglob("*") if path.suffix in (".webp", ".png", ".jpg"))
