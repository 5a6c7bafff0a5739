"""Candidate blurs for a simulated photo, each with its measures and with what it would gain."""

import itertools

import numpy as np
import simulated
from scipy import ndimage

from deblur_core.blur.fourier import frequencies, irfft, laplacian, multiplicity, rfft, transfer
from deblur_core.blur.grid import is_grid, middle_psf, normalised, psf_at
from deblur_core.blur.psf import normalise_psf, spread
from deblur_core.capture.capture import Capture
from deblur_core.estimate.gathering import Proposal, gather
from deblur_core.estimate.judging import judge
from deblur_core.estimate.judging_varying import measure_in_pieces
from deblur_core.estimate.measures import NO_BLUR, Bench, Measures
from deblur_core.estimate.views import Sights
from deblur_core.numerics.resampling import resized
from deblur_core.plugin.registry import REGISTRY

WRONG_LIGHT = 0.7  # of a gain is left if the tone curve is mistaken


class Oracle:
    """The error of a Wiener filter made from a candidate, in closed form, since the scene and its blur are known.

    So a label says how right the candidate is, and nothing of how one method copes with one picture.
    """

    def __init__(self, scene, psf, sigma):
        self._shape = shape = scene.shape
        taper = np.outer(*map(np.hanning, shape)) ** 0.3
        self._power = np.abs(rfft((scene - scene.mean()) * taper)) ** 2 / np.sum(taper**2)
        self._blur, self._noise = self._transfer(psf), sigma**2
        trusted = max(sigma, 0.008 * np.ptp(np.percentile(scene, [0.1, 99.9])))
        self._balance = 2 * trusted**2 * laplacian(shape) / (np.mean(self._power * laplacian(shape)) + 1e-9)
        self.before = min(self._error(1), self._error(self._filter(NO_BLUR)))

    def _transfer(self, psf):
        return transfer(np.float32(psf), tuple(n // 2 for n in psf.shape), self._shape)

    def _filter(self, psf):
        guess = self._transfer(psf)
        return guess.conj() / (np.abs(guess) ** 2 + self._balance)

    def _error(self, gain):
        """After the best shift, which a PSF found from the picture leaves open."""
        passed, counts = gain * self._blur, multiplicity(self._shape)
        match = irfft(passed * self._power, self._shape)
        peak = np.array(np.unravel_index(match.argmax(), self._shape))
        for frequency, step in zip(frequencies(self._shape), np.eye(2, dtype=int), strict=True):
            before, at, after = (match[tuple((peak + n * step) % self._shape)] for n in (-1, 0, 1))
            shift = peak @ step + 0.5 * (before - after) / (before - 2 * at + after - 1e-30)
            passed = passed * np.exp(2j * np.pi * frequency * shift)
        return np.mean(counts * (np.abs(1 - passed) ** 2 * self._power + np.abs(gain) ** 2 * self._noise))

    def after(self, psf):
        return self._error(self._filter(psf))


class Oracles:
    """One for each ninth of a picture whose blur varies, or else one for all of it."""

    def __init__(self, scene, truth, scale, sigma):
        self._shape, self._scale, count = scene.shape, scale, 1 if truth.grid is None else 3
        cuts = [[slice(n * k // count, n * (k + 1) // count) for k in range(count)] for n in scene.shape]
        self._parts = list(itertools.product(*cuts))
        psfs = self._psfs(truth, self._parts)
        self._oracles = [Oracle(scene[part], psf, sigma) for part, psf in zip(self._parts, psfs, strict=True)]

    def _psfs(self, proposal, parts):
        if (grid := proposal.grid_at(self._scale)) is None:
            return [proposal.at(self._scale)] * len(parts)
        return [psf_at(grid, self._shape, *((side.start + side.stop) / 2 for side in part)) for part in parts]

    def gain(self, proposal):
        if proposal.grid is None or len(self._parts) > 1:
            after = sum(map(Oracle.after, self._oracles, self._psfs(proposal, self._parts)))
        else:
            quarters = list(itertools.product(*([slice(0, n // 2), slice(n // 2, n)] for n in self._shape)))
            after = np.mean([self._oracles[0].after(psf) for psf in self._psfs(proposal, quarters)])
        return 10 * np.log10(sum(oracle.before for oracle in self._oracles) / after)


def _made_up(random, psf):
    """Near misses, as estimators make them, and an outright wrong one."""
    padded = np.pad(psf, 4)
    distance = np.hypot(*(np.indices(padded.shape) - np.argwhere(padded == padded.max())[0][:, None, None]))
    misses = [
        ndimage.gaussian_filter(padded, random.uniform(0.3, 1.6)),
        padded ** random.uniform(0.4, 2),
        padded * (distance <= random.uniform(0.3, 2) * spread(psf)),
        padded * ndimage.gaussian_filter(random.random(padded.shape) ** 3, random.uniform(0.5, 3)),
        padded + random.uniform(0.05, 0.5) * ndimage.gaussian_filter(padded, 0.5 * spread(psf) + 1),
    ]
    wrong = simulated.trajectory(random, random.uniform(3, 40))
    near = [misses[n] for n in random.choice(len(misses), 3, replace=False)] if psf.size > 1 else []
    return [Proposal(normalise_psf(each), 1, None, "") for each in (*near, wrong)]


def _proposal(blur):
    blur = normalised(blur)
    return Proposal(middle_psf(blur), 1, None, "", blur if is_grid(blur) else None)


def examine(photo, random):
    """A row for each candidate: whether the blur shows in the view, the candidate's gain, and its measures."""
    capture, truth = Capture(photo.pixels), _proposal(photo.psf)
    scale = random.choice([0.55, 0.7, 1] if truth.grid is None else [0.6, 1, 1])
    linear_light = photo.curved != (random.random() < 0.3)
    sight = Sights(capture).at(scale, linear_light)
    made_up = _made_up(random, truth.psf)
    leads = (made_up[random.choice([0, 0, -1])].at(1),) if scale == 1 else ()
    estimators = [entry.plugin() for entry in REGISTRY.usable("estimator") if not entry.plugin.traits.from_stars]
    proposals = gather(estimators, sight.view(leads), []) + made_up[0 if random.random() < 0.6 else -1 :]
    judged = judge([(sight, [each for each in proposals if each.grid is None])], swap=0)
    tried = [(each.proposal, each.measures) for each in judged]
    grids = [each for each in proposals if each.grid is not None]
    if truth.grid is not None and leads:
        grids.append(_proposal(truth.grid ** random.uniform(0.7, 1.6)))
    if grids:
        rivals = grids + [each.proposal for each in judged[:1]]
        tried += zip(rivals, measure_in_pieces(Bench(sight, max(sight.image.shape)), rivals), strict=True)
    scene = resized(photo.truth[capture.inside].mean(axis=-1, dtype=np.float32), scale)
    oracles = Oracles(scene, truth, scale, max(Sights(capture).at(scale, False).sigma * np.ptp(scene), 0.002))
    rows = []
    for proposal, measures in tried:
        gain = oracles.gain(proposal)
        gain = gain if linear_light == photo.curved else min(gain, WRONG_LIGHT * gain)
        rows.append([spread(truth.at(scale)) > 0.8, gain, *measures])
    return np.reshape(rows, (-1, 2 + len(Measures._fields)))
