"""How well a PSF explains a picture's power spectrum, and fitting the PSF models by that.

The spectrum is modelled as scene × |H|² + noise. The scene is a power law with some direction to it,
and the noise falls or rises gently with frequency; both are fitted afresh for each PSF, by Whittle's
likelihood. What is left to tell PSFs apart is the pattern of their valleys.
"""

import math
from collections.abc import Iterator

import numpy as np

from deblur_core.blur.fourier import frequencies, irfft, rfft, transfer
from deblur_core.blur.psf import centroid
from deblur_core.capture.noise import periodogram, tukey
from deblur_core.errors import DeblurError
from deblur_core.numerics.arrays import Array, window
from deblur_core.plugin.psf_spec import PsfSpec

_BINS = 7000
_SLOPE = -2.6  # of a sharp scene's power against frequency, both logarithmic


class Spectrum:
    def __init__(self, grey: Array) -> None:
        self._shape = shape = tuple(min(n, 256) for n in grey.shape)
        taper = tukey(shape, 0.3)
        starts = [
            np.linspace(0, n - side, math.ceil(2 * n / side - 1.2)).astype(int)
            for n, side in zip(grey.shape, shape, strict=True)
        ]
        self._full = (
            np.mean([periodogram(grey[window((y, x), shape)], taper) for y in starts[0] for x in starts[1]], axis=0)
            + 1e-12
        )
        self._overlap = (irfft(np.abs(rfft(taper)) ** 2, shape) / np.sum(taper**2)).astype(np.float32)
        self._lags = np.meshgrid(*(np.fft.fftfreq(n, 1 / n).astype(np.float32) for n in shape), indexing="ij")
        fy, fx = np.broadcast_arrays(*frequencies(shape))
        radius = np.hypot(fy, fx)
        # Low frequencies are few but tell most, so high ones are thinned. The axes hold the frame's own edges.
        chance = (radius > 0.02) * (radius < 0.5) * (fx > 0) * (fy != 0) / (radius + 0.05)
        self._bins = np.random.default_rng(0).random(radius.shape) < chance * _BINS / chance.sum()
        f, angle = radius[self._bins], np.arctan2(fy, fx)[self._bins]
        self._power = self._full[self._bins]
        turns = [wave(k * angle) for k in (2, 4) for wave in (np.cos, np.sin)]
        self._scene = np.stack([np.ones_like(f), np.log(f / 0.1), *turns])
        self._noise = np.stack([np.ones_like(f), f - 0.4, np.log(f / 0.4), *turns[::2]])
        # Weights: scene level, slope and directions; noise level, shape and directions; the valleys' fill.
        self._usual = np.array([0, _SLOPE, *[0] * 9, -5])
        self._firmness = np.array([1e-6, 0.03, *[0.02] * 4, 1e-6, 2e-4, 2e-3, 0.02, 0.02, 5e-4])
        self._start = self._usual.copy()
        self._start[0] = np.log(np.median((self._power * (f / 0.1) ** -_SLOPE)[f <= max(0.06, np.quantile(f, 0.02))]))
        self._start[6] = np.log(np.median(self._power[f >= np.quantile(f, 0.8)]))

    def misfit(self, psf: Array) -> float:
        """The negative log-likelihood a frequency, less a constant. Lower is better."""
        lagged = irfft(np.abs(transfer(psf.astype(np.float32), (0, 0), self._shape)) ** 2, self._shape)
        width = spread(psf) ** 2 + 1
        envelope = np.exp((self._lags[0] ** 2 + self._lags[1] ** 2) / np.float32(-width))
        sharp, smooth = (np.maximum(rfft(lagged * w).real[self._bins], 1e-9) for w in (self._overlap, envelope))
        weights, best = self._start, math.inf
        for _ in range(12):
            scene, noise = np.exp(weights[:6] @ self._scene), np.exp(weights[6:-1] @ self._noise)
            fill = scene * smooth * math.exp(weights[-1])
            blurred = scene * sharp + fill
            model, offset = blurred + noise, weights - self._usual
            cost = float(np.mean(np.log(model) + self._power / model) + self._firmness @ offset**2 / 2)
            if abs(best - cost) < 1e-4:
                break
            best = min(best, cost)
            slopes = np.vstack([self._scene * (blurred / model), self._noise * (noise / model), fill / model])
            pull = slopes @ (self._power / model - 1) / model.size - self._firmness * offset
            step = np.linalg.solve(
                np.einsum("in,jn->ij", slopes, slopes) / model.size + np.diag(self._firmness + 1e-4), pull
            )
            weights = weights + step / max(1, np.abs(step[[0, 1, 6, 8, -1]]).max() / 1.5)
        return min(best, cost)

    def guesses(self, kernel: Array) -> Iterator[PsfSpec]:
        """Starting points, from the dips of the cepstrum and from the moments of a free-form kernel."""
        cepstrum = irfft(np.log(self._full + np.median(self._full)), self._shape)
        down, right = self._lags
        distance = np.hypot(down, right)
        reach = min(self._shape) / 2.5
        dips = np.where((distance > 2.5) & (distance < reach) & (down <= 0), cepstrum, 0)
        for _ in range(3):
            at = np.unravel_index(dips.argmin(), dips.shape)
            yield _motion(distance[at], math.degrees(math.atan2(-down[at], right[at])))
            dips[np.hypot(down - down[at], right - right[at]) < 2.5] = 0
        variances, axes = np.linalg.eigh(_covariance(kernel))
        yield _motion(
            math.sqrt(12 * (variances[1] - variances[0]) + 1), math.degrees(math.atan2(-axes[0, 1], axes[1, 1]))
        )
        rings = np.rint(distance).astype(int).ravel()
        profile = (np.bincount(rings, cepstrum.ravel()) / np.sqrt(np.bincount(rings).clip(1)))[: int(reach)]
        for diameter in (*(3 + np.argsort(profile[3:])[:3]), math.sqrt(8 * variances.sum())):
            yield PsfSpec(model="defocus", params={"radius": round(max(float(diameter) / 2 + 0.2, 1), 1)})
        for sigma in (0.6, 1.2, 2.4):
            yield PsfSpec(model="gaussian", params={"sigma": sigma})

    def fit_models(self, kernel: Array, hopeless: float) -> list[tuple[float, PsfSpec]]:
        """The best motion, defocus and Gaussian with their misfits, best first. A `hopeless` misfit is not refined."""
        best: dict[str, tuple[float, PsfSpec]] = {}
        for spec in self.guesses(kernel):
            if (cost := self._cost(spec)) < best.get(spec.model, (math.inf,))[0]:
                best[spec.model] = cost, spec
        bar = min(hopeless, min((cost for cost, _ in best.values()), default=0) + 0.1)
        refined = [self._refine(*pair) if pair[0] < bar else pair for pair in best.values()]
        return sorted(refined, key=lambda pair: pair[0])

    def _cost(self, spec: PsfSpec) -> float:
        try:
            return self.misfit(spec.render())
        except DeblurError:  # out of the model's bounds, or the model is switched off
            return math.inf

    def _refine(self, cost: float, spec: PsfSpec) -> tuple[float, PsfSpec]:
        """A pattern search, in steps that each move the PSF's edge by about as much."""
        steps = {"length": 0.8, "angle": 60 / spec.params.get("length", 1), "radius": 0.3, "sigma": 0.4}
        for fineness in (1, 0.5, 0.2):
            for name in spec.params:
                for direction in (1, -1):
                    moves = 0
                    while moves < 12:
                        trial = spec.updated({name: round(spec.params[name] + direction * fineness * steps[name], 2)})
                        if (trial_cost := self._cost(trial)) >= cost:
                            break
                        cost, spec, moves = trial_cost, trial, moves + 1
                    if moves:
                        break
        return cost, spec


def _motion(length: float, angle: float) -> PsfSpec:
    return PsfSpec(
        model="motion", params={"length": round(float(length), 1), "angle": round((angle + 45) % 180 - 45, 1)}
    )


def _covariance(psf: Array) -> Array:
    offsets = np.indices(psf.shape).reshape(2, -1) - centroid(psf)[:, None]
    return np.asarray(offsets * psf.ravel() @ offsets.T / psf.sum())


def spread(psf: Array) -> float:
    """The root-mean-square distance of a PSF's light from its centroid."""
    return math.sqrt(np.trace(_covariance(psf)))
