"""Peak memory while a 64 x 1024 x 1024 volume is restored. Linux and macOS.

volume_memory.py [SOLVER]     It makes two iterations on each tile, since later ones take no more memory.
"""

import resource
import sys

import numpy as np

from deblur_core import degrade, make_psf, restore


def main(solver="auto"):
    psf, random = make_psf("widefield"), np.random.default_rng(0)
    points = np.float32(random.random((64, 128, 128)) < 1e-3)
    light = 100 + 5e4 * degrade(points, psf, level=0, boundary="periodic").observed
    volume = np.tile(np.uint16(random.poisson(light)), (1, 8, 8))
    result = restore(volume, psf, solver, max_iterations=2)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**30 if sys.platform == "darwin" else 2**20)
    print(f"{solver}, with a PSF of {psf.shape}: {peak:.2f} GiB at the peak.", *result.notes)


if __name__ == "__main__":
    main(*sys.argv[1:])
