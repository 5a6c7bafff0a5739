"""Speed against scikit-image, PyLops and DIPlib, in float32. Needs the extra `benchmark`.

speed.py [auto] [iterations] [diplib] [estimation]     All by default.
"""

import contextlib
import io
import sys
import warnings

import numpy as np
import pylops
from common import best_times, compare, large_scene, shake
from skimage.restoration import richardson_lucy

from deblur_core import degrade, estimate_psf, make_psf, restore

PSFS = {"shake": shake(fill=True), "separable": np.float32(make_psf("gaussian:sigma=2.2,size=15"))}
ITERATIONS = 30


def iterations(psf):
    """Whole calls, so that set-up and the estimate of the noise count."""
    image = degrade(large_scene(2062, 2062), psf).observed.clip(0)
    assert image.shape == (2048, 2048)

    def ours(solver):
        return lambda: restore(image, psf, solver, stop="none", max_iterations=ITERATIONS)

    def pylops_cgls():
        operator = pylops.signalprocessing.Convolve2D(image.shape, psf, (7, 7), dtype="float32")
        return pylops.optimization.basic.cgls(operator, image.ravel(), niter=ITERATIONS, tol=0)

    peers = {"richardson-lucy": ("scikit-image", lambda: richardson_lucy(image, psf, ITERATIONS))}
    peers["cgls"] = "PyLops", pylops_cgls
    for solver, (name, peer) in peers.items():
        compare(best_times({name: peer, solver: ours(solver)}, 3), name)


def against_diplib(psf):
    with contextlib.redirect_stdout(io.StringIO()):  # it prints a banner
        import diplib

    image = degrade(large_scene(2062, 2062), psf).observed.clip(0)
    contenders = {
        "DIPlib": lambda: diplib.RichardsonLucy(image, psf, nIterations=5),
        "richardson-lucy": lambda: restore(image, psf, "richardson-lucy", stop="none", max_iterations=5),
    }
    compare(best_times(contenders, 2), "DIPlib")


def whole_runs(psf):
    image = degrade(large_scene(1038, 1038), psf).observed.clip(0)
    times = best_times(
        {
            "scikit-image, 50 iterations": lambda: richardson_lucy(image, psf),
            "auto": lambda: restore(image, psf),
            "tv": lambda: restore(image, psf, "tv"),
        },
        3,
    )
    compare(times, "scikit-image, 50 iterations")


def estimation(side):
    image = degrade(large_scene(1038, 1038)[60 : 74 + side, 120 : 134 + side], shake()).observed
    times = best_times({"estimate": lambda: estimate_psf(image), "auto": lambda: restore(image, shake())}, 3)
    print(f"Estimating the blur at {side} x {side} takes {times['estimate'] / times['auto']:.1f} times as long as auto")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    parts = sys.argv[1:] or ["auto", "iterations", "diplib", "estimation"]
    for kind, kernel in PSFS.items():
        if "auto" in parts:
            print(f"A whole run at 1024 x 1024, {kind} PSF")
            whole_runs(kernel)
        if "iterations" in parts:
            print(f"{ITERATIONS} iterations at 2048 x 2048, {kind} PSF")
            iterations(kernel)
    if "diplib" in parts:
        print("5 iterations at 2048 x 2048, shake PSF")
        against_diplib(PSFS["shake"])
    for length in (256, 512, 900) if "estimation" in parts else ():
        estimation(length)
