"""Score the default restoration on the field's standard problems: the second quality table of docs/results.md.

Usage: standard.py FOLDER [cropped] [captures] [blind] [wen] [--first N]. The folder holds
classic/NAME256.png, nine grey pictures, cameraman and lena among them;
kernels/kernel1.npy to kernel4.npy, measured camera shakes;
camera-shake/NAME.npz, the captures of Levin et al. (2009), each with `blurred`, `psf` and `truth` from 0 to 1.
"""

import argparse
from itertools import islice, product
from pathlib import Path

import numpy as np
from scipy import ndimage, signal

from deblur_core import estimate_psf, read_image, restore

CAPTURE_MARGIN = 15  # pixels at the edge of a capture that are not scored


def picture(file):
    return read_image(file).pixels / 255


def squared_radii(reach):
    rows, columns = np.ogrid[-reach : reach + 1, -reach : reach + 1]
    return rows**2 + columns**2


def noisy(image, sigma, seed):
    return image + np.random.default_rng(seed).normal(0, sigma, image.shape)


def psnr(image, truth):
    return -10 * np.log10(np.mean(np.square(image - truth)))


def registered_psnr(image, truth, reach):
    """The PSNR after the best shift: of up to `reach` whole pixels, and then of quarters of one."""
    inside = np.s_[CAPTURE_MARGIN:-CAPTURE_MARGIN, CAPTURE_MARGIN:-CAPTURE_MARGIN]

    def score(moved):
        return psnr(moved[inside], truth[inside])

    image = np.float64(image).clip(0, 1)
    whole, parts = product(range(-reach, reach + 1), repeat=2), product(np.linspace(-0.5, 0.5, 5), repeat=2)
    nearest = max((np.roll(image, shift, axis=(0, 1)) for shift in whole), key=score)
    return max(score(ndimage.shift(nearest, shift, order=1)) for shift in parts)


def cropped(folder):
    """Seven blurs at three noise levels. Light from beyond the frame reaches its edge, which is scored too."""
    scenes = sorted(folder.glob("classic/*256.png"))
    blurs = [(f"shake {n}", np.load(folder / f"kernels/kernel{n}.npy")) for n in range(1, 5)]
    blurs.append(("Gaussian", np.exp(-0.5 * squared_radii(5) / 1.6**2)))
    blurs.append(("disc", np.float64(squared_radii(4) <= 4**2)))
    blurs.append(("line", np.ones((1, 15))))
    for number, (sigma, (blur, weights)) in enumerate(product((0.003, 0.01, 0.03), blurs)):
        file = scenes[number % len(scenes)]
        scene, psf = picture(file), weights / weights.sum()
        blurred = noisy(signal.convolve(scene, psf, "valid"), sigma, seed=number)
        truth = scene[tuple(slice((side - 1) // 2, -(side // 2) or None) for side in psf.shape)]
        scores = [psnr(image.clip(0, 1), truth) for image in (blurred, restore(blurred, psf).image)]
        yield f"{file.stem}, {blur}, {sigma}", *scores


def captures(folder, estimated=False):
    """Real shakes. An estimated PSF may lie anywhere in its frame, so larger shifts are then allowed."""
    for file in sorted(folder.glob("camera-shake/*.npz")):
        with np.load(file) as arrays:
            blurred, psf, truth = np.float64(arrays["blurred"]), np.float64(arrays["psf"]), arrays["truth"]
        restored = restore(blurred, estimate_psf(blurred) if estimated else psf).image
        yield file.stem, *(registered_psnr(image, truth, 10 if estimated else 1) for image in (blurred, restored))


def blind(folder):
    return captures(folder, estimated=True)


def wen(folder):
    """Table 4.1 of Wen, Ng and Ching, who are given the noise and the periodic boundary. The gain is their ISNR."""
    binomial, falling = np.array([1, 4, 6, 4, 1]), 1 / (1 + squared_radii(7))
    scenes = "cameraman", "cameraman", "cameraman", "lena"
    blurs = np.ones((9, 9)), falling, falling, binomial[:, None] * binomial
    sigmas = np.sqrt([0.31, 2, 8, 49]) / 255
    for number, (scene, weights, sigma) in enumerate(zip(scenes, blurs, sigmas, strict=True), 1):
        truth, psf = picture(folder / f"classic/{scene}256.png"), weights / weights.sum()
        blurred = noisy(signal.convolve2d(truth, psf, "same", "wrap"), sigma, seed=0)
        restored = restore(blurred, psf, boundary="periodic", noise_sigma=float(sigma)).image
        yield f"example {number}", psnr(blurred, truth), psnr(restored.clip(0, 1), truth)


def show(name, before, after):
    print(f"{name:32}{before:8.2f}{after:8.2f}{after - before:8.2f}", flush=True)


def main():
    problems = {each.__name__: each for each in (cropped, captures, blind, wen)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("kinds", nargs="*", help="all four, if none is named")
    parser.add_argument("--first", type=int, metavar="N", help="only this many problems of each kind")
    arguments = parser.parse_args()
    if unknown := set(arguments.kinds) - set(problems):
        parser.error(f"{', '.join(unknown)}: the kinds are {', '.join(problems)}")
    for needed in ("classic", "kernels", "camera-shake"):
        if not any(arguments.folder.glob(f"{needed}/*")):
            parser.error(f"{arguments.folder / needed} is missing or empty")
    for kind in arguments.kinds or problems:
        print(f"\n{kind + ' (dB)':32}{'input':>8}{'auto':>8}{'gain':>8}")
        scores = []
        for name, before, after in islice(problems[kind](arguments.folder), arguments.first):
            show(name, before, after)
            scores.append((before, after))
        show("mean", *np.mean(scores, axis=0))


if __name__ == "__main__":
    main()
