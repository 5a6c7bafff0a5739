"""Simulated fluorescence stacks."""

import numpy as np
from scipy import ndimage, signal

from deblur_core import make_psf

SHAPE = (20, 56, 56)
OPTICS = "na=1.3,pixel=90,spacing=250"
PSFS = {"widefield": f"widefield:{OPTICS},size=31,planes=17", "confocal": f"confocal:{OPTICS}"}
OFFSET, READ_NOISE = 100, 2


def nuclei(random, shape):
    inside = ndimage.gaussian_filter(random.standard_normal(shape), (3, 7, 7))
    texture = ndimage.gaussian_filter(random.standard_normal(shape), (0.7, 1.5, 1.5))
    return (inside > 0.6 * inside.std()) * np.exp(0.4 * texture / texture.std())


def filaments(random, shape):
    scene = np.zeros(shape)
    for _ in range(40):
        turns = np.cumsum(random.normal(0, 0.02, (300, 3)), axis=0) + random.normal(0, 1, 3) * (0.2, 1, 1)
        path = random.uniform(0, shape) + np.cumsum(0.3 * turns / np.linalg.norm(turns, axis=1)[:, None], axis=0)
        scene += random.uniform(0.3, 1) * np.histogramdd(path, shape, [(0, n) for n in shape])[0]
    return ndimage.gaussian_filter(scene, (0.4, 0.7, 0.7))


def vesicles(random, shape):
    spots = ndimage.gaussian_filter((random.random(shape) < 8e-4) * random.uniform(0.3, 1, shape), (0.5, 1, 1))
    return spots / spots.max() + 0.04 * nuclei(random, shape)


def stack(specimen, microscope, photons, seed=0):
    """The camera's stack, the PSF and the truth. The specimen goes on beyond the frame."""
    random, psf = np.random.default_rng(seed), make_psf(PSFS[microscope])
    scene = specimen(random, tuple(np.add(SHAPE, psf.shape) - 1))
    light = signal.fftconvolve(scene, psf, "valid").clip(0)
    gain = photons / light.max()
    observed = random.poisson(gain * light) + random.normal(OFFSET, READ_NOISE, SHAPE)
    frame = tuple(slice(n // 2, n // 2 + side) for n, side in zip(psf.shape, SHAPE, strict=True))
    return np.float32(observed), psf, gain * scene[frame] + OFFSET
