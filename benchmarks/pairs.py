"""Score one click on photos that have a sharp twin. Needs the extra `benchmark`.

Usage: pairs.py FOLDER. It holds NAME--ANYTHING.png, and truth/NAME with any ending.
"""

import sys
from pathlib import Path

import cv2
import numpy as np
from skimage.registration import phase_cross_correlation

from deblur_core import read_image
from deblur_core.numerics.arrays import grey, white_level
from deblur_core.project.case import Case, Task, execute
from deblur_core.run.settings import Settings


def registered_psnr(image, truth):
    """A blind result may lie anywhere along the camera's path, so it gets its best homography and brightness."""
    fixed, moving = grey(truth), grey(image)
    down, right = phase_cross_correlation(fixed - fixed.mean(), moving - moving.mean(), normalization=None)[0]
    mapping = np.float32([[1, 0, -right], [0, 1, -down], [0, 0, 1]])
    mapping = cv2.findTransformECC(fixed, moving, mapping, cv2.MOTION_HOMOGRAPHY, (3, 30, 1e-5), None, 3)[1]
    flags = cv2.INTER_CUBIC + cv2.WARP_INVERSE_MAP
    moved = cv2.warpPerspective(image, mapping, fixed.shape[::-1], flags=flags, borderValue=(np.nan,) * 3)
    found, true = (np.float64(each[np.isfinite(moved)]) for each in (moved, truth))
    return -10 * np.log10(np.mean((found * (found @ true) / (found @ found) - true) ** 2))


def main(folder):
    scores = []
    for file in sorted(folder.glob("*--*")):
        picture = read_image(file)
        truth = read_image(next(folder.glob(f"truth/{file.name.partition('--')[0]}.*"))).pixels
        truth = np.float32((truth if picture.colour else grey(truth)) / white_level(truth))
        run, white = execute(Task(Case(picture), Settings())), white_level(picture.pixels)
        images = (
            np.ascontiguousarray(each.clip(0, white) / white, "f4") for each in (picture.pixels, run.result.image)
        )
        scores.append([registered_psnr(image, truth) for image in images])
        print(f"{file.stem:24}{scores[-1][0]:7.2f}{scores[-1][1]:7.2f}  {run.verdict}", flush=True)
    print("{:24}{:7.2f}{:7.2f}".format("mean", *np.mean(scores, axis=0)))


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]))
