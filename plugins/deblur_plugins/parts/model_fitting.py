"""Fitting a PSF model's few numbers to a view's power spectrum."""

import math
from collections.abc import Iterable, Mapping

import numpy as np

from deblur_core import Candidate, DeblurError, View, make_psf
from deblur_core.toolkit import Array, irfft, rfft

Numbers = dict[str, float]

CONVINCING = 0.2  # evidence from which a uniform PSF needs no rival
_PROMISING = 0.4  # of the best lead's evidence
_LARGEST = 100  # pixels
_FAINT = 0.004  # evidence that noise alone can give


def model_text(model: str, numbers: Mapping[str, float]) -> str:
    return f"{model}:" + ",".join(f"{name}={round(value, 2):g}" for name, value in numbers.items())


def as_candidate(view: View, model: str, numbers: Numbers, note: str) -> Candidate:
    """`numbers` are in the view's pixels. A blur too large for its model at full size stays an array."""
    enlarged = {name: value if name == "angle" else value / view.scale for name, value in numbers.items()}
    if max(value for name, value in enlarged.items() if name != "angle") > _LARGEST:
        return Candidate(make_psf(model_text(model, numbers)), note)
    return Candidate(model_text(model, enlarged), note)


def best_fit(view: View, model: str, guesses: Iterable[Numbers], steps: Mapping[str, float]) -> Numbers | None:
    """A pattern search from the best guess, in the view's pixels; None if no guess shows promise.

    Each of `steps` should move the PSF's rim by about half a pixel. That of "angle" is for a length of 1.
    """

    def evidence(numbers: Numbers) -> float:
        try:
            return view.evidence(make_psf(model_text(model, numbers)))
        except DeblurError:  # out of the model's bounds, or the model is switched off
            return -math.inf

    most, best = max(((evidence(guess), guess) for guess in guesses), key=lambda pair: pair[0])
    if most < max([_FAINT, *(_PROMISING * view.evidence(lead) for lead in view.leads[:1])]):
        return None
    for fineness in (1, 0.35):
        for name, step in steps.items():
            step *= fineness / (best["length"] if name == "angle" else 1)
            for direction in (1, -1):
                start = best
                for _ in range(8):
                    trial = best | {name: best[name] + direction * step}
                    if (found := evidence(trial)) <= most:
                        break
                    most, best = found, trial
                if best is not start:
                    break
    return best


def cepstrum(image: Array) -> tuple[Array, Array, Array]:
    """The transform of the logarithm of the power, which dips at a blur's length; and each entry's lags."""
    shape = tuple(min(n, 256) for n in image.shape)
    taper = np.outer(*map(np.hanning, shape)).astype(np.float32)
    tops, lefts = (range(0, n - side + 1, side // 2) for n, side in zip(image.shape, shape, strict=True))
    parts = (image[top : top + shape[0], left : left + shape[1]] for top in tops for left in lefts)
    power = sum(np.abs(rfft((part - part.mean()) * taper)) ** 2 for part in parts) + np.float32(1e-12)
    down, right = np.meshgrid(*(np.fft.fftfreq(n, 1 / n) for n in shape), indexing="ij")
    return irfft(np.log(power + np.median(power)), shape), down, right


def principal_axes(psf: Array) -> tuple[Array, Array]:
    """The variances of a PSF's light, least first, and their directions as columns."""
    points = np.indices(psf.shape).reshape(2, -1)
    variances, directions = np.linalg.eigh(np.cov(points, aweights=psf.clip(0).ravel(), ddof=0))
    return variances, directions
