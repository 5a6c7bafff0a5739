"""Volumes: `gains` on simulated specimens, the `constants` of auto, or `speed` against scikit-image."""

import sys
import time
from unittest.mock import patch

import numpy as np
import specimens
from common import Seconds, best_times, compare
from skimage.restoration import richardson_lucy

from deblur_core import make_psf, restore
from deblur_plugins.parts import fluorescence

SPECIMENS = (specimens.nuclei, specimens.filaments, specimens.vesicles)
MICROSCOPES = (("widefield", 200), ("widefield", 5000), ("confocal", 60))  # with the photons in the brightest voxel


def row(label, solver="auto", **params):
    """The gain in dB for each microscope, as a mean over the specimens."""

    def gain(observed, psf, truth):
        result = restore(observed, psf, solver, params=params).image
        return 10 * np.log10(np.sum((observed - truth) ** 2) / np.sum((result - truth) ** 2))

    means = [np.mean([gain(*specimens.stack(each, *microscope)) for each in SPECIMENS]) for microscope in MICROSCOPES]
    print(f"{label:20}", *(f"{mean:6.1f}" for mean in means), flush=True)


def gains():
    for solver in ("auto", "tv", "richardson-lucy"):
        row(solver, solver)


def constants():
    for factor in (0.5, 1, 2):
        with patch.object(fluorescence, "_WEIGHT", factor * fluorescence._WEIGHT):
            row(f"weight {fluorescence._WEIGHT}")
    row("quick", quality="quick")


def speed():
    """For a shallow PSF, the default one, and one as deep as the stack."""
    volume = np.random.default_rng(0).poisson(100, (48, 256, 256)).astype(np.float32)
    for spec in ("widefield:size=31,planes=15", "widefield", "widefield:size=63,planes=47"):
        psf = np.float32(make_psf(spec))
        print(f"An iteration with a PSF of {psf.shape}")
        compare(an_iteration(volume, psf), "scikit-image")


def an_iteration(volume, psf):
    """scikit-image has no set-up, and ours is left out by timing from step to step."""
    clocks = []

    def note(_):
        clocks.append((time.perf_counter(), time.process_time()))

    restore(volume, psf, "richardson-lucy", noise_sigma=10, stop="none", max_iterations=6, on_step=note)
    wall, cpu = np.diff(clocks, axis=0).min(axis=0)
    ours = Seconds(wall)
    ours.cpu = cpu
    return best_times({"scikit-image": lambda: richardson_lucy(volume, psf, 1, clip=False)}, 3) | {"Deblur": ours}


if __name__ == "__main__":
    if not sys.argv[1:]:
        sys.exit(__doc__)
    {"gains": gains, "constants": constants, "speed": speed}[sys.argv[1]]()
