"""Telescope frames.

stars.py fields                 Simulated fields, restored from their own stars.
stars.py seeing                 The seeing that is measured on simulated planets.
stars.py recognition [FOLDER]   Which crowded or clouded skies, and which of a folder's photos, are taken for stars.
"""

import sys
from pathlib import Path

import numpy as np
from scipy import ndimage, signal
from skimage import data

from deblur_core import estimate_blur, make_psf, read_image, restore
from deblur_core.capture.capture import Capture
from deblur_core.estimate.star_shapes import star_shape
from deblur_core.toolkit import psf_from_stars

SIDE, SKY, BETA = 512, 1000, 3.5


def field(fwhm, stretch):
    """Moffat stars with photon noise, which the corners `stretch` outwards; and each one's row, column and flux."""
    random = np.random.default_rng(0)
    places = np.mgrid[36 : SIDE - 30 : 40, 36 : SIDE - 30 : 40].reshape(2, -1).T
    stars = np.column_stack([places + random.uniform(-5, 5, places.shape), 10 ** random.uniform(4, 5.6, len(places))])
    light, (y, x) = np.full((SIDE, SIDE), float(SKY)), np.indices((SIDE, SIDE))
    for row, column, flux in stars:
        outward = complex(column - SIDE / 2, row - SIDE / 2) / (SIDE / 2**0.5)
        turned = (x - column + 1j * (y - row)) * abs(outward) / outward
        squared = (turned.real / (1 + (stretch - 1) * abs(outward) ** 2)) ** 2 + turned.imag**2
        star = (1 + squared * 4 * (2 ** (1 / BETA) - 1) / fwhm**2) ** -BETA
        light += flux * star / star.sum()
    return np.float32(random.poisson(light)), stars


def fields():
    for fwhm, stretch in ((3, 1), (4.2, 1), (7, 1), (4.2, 1.8)):
        image, stars = field(fwhm, stretch)
        result = restore(image, psf_from_stars(image).blur).image
        before, after = star_shape(image), star_shape(result)
        bright = stars[stars[:, 2] > 6e4].round().astype(int)
        errors = [(result[y - 13 : y + 14, x - 13 : x + 14] - SKY).sum() / flux - 1 for y, x, flux in bright]
        print(
            f"FWHM {before.fwhm:.1f} -> {after.fwhm:.1f}, elongation {before.elongation:.2f} -> {after.elongation:.2f},"
            f" flux error {np.median(np.abs(errors)):.1%}, darkest {(result.min() - SKY) / SKY**0.5:.1f} sigmas"
        )


def seeing():
    y, x = np.indices((400, 400)) - 200
    moon = (np.hypot(y, x) < 150) * data.moon()[:400, :400] / 110
    planet = np.clip(1 - (y / 75) ** 2 - (x / 80) ** 2, 0, 1) ** 0.35 * (1 + 0.2 * np.sin(y / 7))
    for name, scene in {"full Moon": moon, "half Moon": moon * np.clip(x / 60, 0, 1), "planet": planet}.items():
        for spec in ("moffat:width=2.5,beta=3", "moffat:width=4,beta=2.5"):
            image = signal.fftconvolve(scene, make_psf(spec), "same") + np.random.default_rng(0).normal(
                0, 0.01, y.shape
            )
            found = estimate_blur(image)
            gain = np.sum((image - scene) ** 2) / np.sum((restore(image, found.blur).image - scene) ** 2)
            print(f"{name}, {spec}: found {found.spec}, gaining {10 * np.log10(gain):.1f} dB")


def recognition(folder=None):
    random, psf = np.random.default_rng(0), make_psf(f"moffat:width=4.3,beta={BETA}")  # an FWHM of 4 pixels
    clouds = np.exp(25 * ndimage.gaussian_filter(random.standard_normal((SIDE, SIDE)), 8))
    for count, nebula in ((3, 0), (300, 0), (10_000, 0), (300, 1500), (300, 5000)):
        light = nebula * clouds
        light[tuple(random.integers(20, SIDE - 20, (2, count)))] += 10 ** (3.5 + 2 * random.random(count) ** 2)
        image = np.float32(random.poisson(SKY + ndimage.convolve(light, psf)))
        found = estimate_blur(image).message if Capture(image).is_star_field else "Not recognised."
        print(f"{count} stars on a nebula of {nebula}: {found}")
    if folder:
        photos = sorted(path for path in Path(folder).rglob("*.*") if path.suffix in (".jpg", ".png", ".webp"))
        taken = [path.name for path in photos if Capture(read_image(path)).is_star_field]
        print(f"Of {len(photos)} photos, these are taken for stars: {', '.join(taken) or 'none'}")


if __name__ == "__main__":
    commands = {"fields": fields, "seeing": seeing, "recognition": recognition}
    if len(sys.argv) < 2 or sys.argv[1] not in commands:
        sys.exit(__doc__)
    commands[sys.argv[1]](*sys.argv[2:])
