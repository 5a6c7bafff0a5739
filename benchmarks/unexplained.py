"""Fits the weights in run/unexplained.py, and shows what the step gains on each kind of picture.

unexplained.py FOLDER     The folder holds sharp photos, of 400 pixels or more each way. It takes seven minutes.
"""

import sys
from unittest import mock

import numpy as np
from camera_cases import photos_in
from mixed_cases import mixed_case
from scipy.optimize import minimize

from deblur_core import Blur, restore
from deblur_core.capture.capture import Capture
from deblur_core.numerics.arrays import grey
from deblur_core.run import unexplained
from deblur_core.run.method import Method
from deblur_core.run.prepare import make_problem
from deblur_core.run.settings import Settings

CASES = 210
HARM = 10  # how much more a loss counts on a picture that the blur does explain


def restorations(folder):
    files = photos_in(folder)
    for number in range(CASES):
        kind, image, psf, truth = mixed_case(files, number)
        with mock.patch.object(unexplained, "input_shares", lambda signs, change: 0 * change):
            result = restore(image, psf, "tv" if number % 3 else "auto")
        yield kind, image, psf, truth, result.image


class Examples:
    """Each block's signs, and its squared error as a polynomial in the share of the input."""

    def __init__(self, restored):
        rows = []
        for kind, image, psf, truth, result in restored:
            capture, method = Capture(image), Method.create("tv", None, {})
            problem, *_ = make_problem(capture, Blur(psf, image.shape, "unknown"), method, Settings())
            signs, change = unexplained.measure(capture, problem, result)
            error, back = result.clip(0, 255) - truth, image - result.clip(0, 255)
            terms = [unexplained.block_means(grey(each)) for each in (error**2, 2 * error * back, back**2)]
            rows.append((kind, np.stack(np.broadcast_arrays(*signs), -1), change, np.stack(terms)))
        self.kinds, self.signs, self.change, self.terms = map(np.array, zip(*rows, strict=True))

    def gains(self, shares, which, step=1):
        a, b, c = np.moveaxis(self.terms[which, :, ::step, ::step], 1, 0)
        return -10 * np.log10((a + shares * (b + shares * c)).mean(axis=(1, 2)) / a.mean(axis=(1, 2)))

    def fit(self, which):
        signs = np.float64(self.signs[which, ::3, ::3])
        mean = signs.mean(axis=(0, 1, 2))
        variances, axes = np.linalg.eigh(np.cov(signs.reshape(-1, len(mean)).T))
        whitening = axes / np.sqrt(variances + 0.01)
        white, sound = (signs - mean) @ whitening, self.kinds[which] == "uniform"

        def loss(p):
            gains = self.gains(unexplained.doubt_from(white @ p[:-1] + p[-1]), which, 3)
            return 0.2 * p[:-1] @ p[:-1] - np.sum(gains * np.where(sound & (gains < 0), HARM, 1))

        p = minimize(loss, np.r_[0 * mean, 1], method="L-BFGS-B", options={"maxiter": 40}).x
        weights = whitening @ p[:-1]
        return weights.round(2), round(p[-1] - mean @ weights.round(2), 2)

    def tried(self, weights, bias, which):
        with mock.patch.multiple(unexplained, _WEIGHTS=weights, _BIAS=bias):
            shares = [unexplained.input_shares(np.moveaxis(self.signs[n], -1, 0), self.change[n]) for n in which]
        return self.gains(np.array(shares), which)


def main(restored):
    examples = Examples(restored)
    every, gains = np.arange(len(examples.kinds)), np.zeros(len(examples.kinds))
    for fold in range(3):
        held = every // 7 % 3 == fold
        gains[held] = examples.tried(*examples.fit(every[~held]), every[held])
    print("Decibels gained on pictures that were held out of the fit:")
    for kind in sorted(set(examples.kinds)):
        own = gains[examples.kinds == kind]
        print(f"{kind:16} mean {own.mean():+.2f}, worst {own.min():+.2f}; {np.mean(own != 0):.0%} changed")
    weights, bias = examples.fit(every)
    print(unexplained.Signs(*weights.tolist()), bias)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(restorations(sys.argv[1]))
