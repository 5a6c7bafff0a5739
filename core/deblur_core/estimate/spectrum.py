"""How well a PSF explains a picture's power spectrum.

The spectrum is modelled as scene × |H|² + noise. The scene is a power law with some direction to it,
and the noise falls or rises gently with frequency; both are fitted afresh for each PSF, by Whittle's
likelihood. What is left to tell PSFs apart is the pattern of their valleys.
"""

import math

import numpy as np

from deblur_core.blur.fourier import frequencies, irfft, rfft, transfer
from deblur_core.blur.psf import normalise_psf, spread
from deblur_core.capture.spectrum import periodogram, tukey
from deblur_core.numerics.arrays import Array, window

_BINS = 4500
_SLOPE = -2.6  # of a sharp scene's power against frequency, both logarithmic


class Spectrum:
    def __init__(self, grey: Array) -> None:
        self._shape = shape = tuple(min(n, 256) for n in grey.shape)
        taper = tukey(shape, 0.3)
        starts = [
            np.linspace(0, n - side, math.ceil(2 * n / side - 1.2)).astype(int)
            for n, side in zip(grey.shape, shape, strict=True)
        ]
        power = (
            np.mean([periodogram(grey[window((y, x), shape)], taper) for y in starts[0] for x in starts[1]], axis=0)
            + 1e-12
        )
        self._overlap = (irfft(np.abs(rfft(taper)) ** 2, shape) / np.sum(taper**2)).astype(np.float32)
        self._lags = [np.fft.fftfreq(n, 1 / n).astype(np.float32) for n in shape]
        fy, fx = np.broadcast_arrays(*frequencies(shape))
        radius = np.hypot(fy, fx)
        # Low frequencies are few but tell most, so high ones are thinned. The axes hold the frame's own edges.
        chance = (radius > 0.02) * (radius < 0.5) * (fx > 0) * (fy != 0) / (radius + 0.05)
        self._bins = np.nonzero(np.random.default_rng(0).random(radius.shape) < chance * _BINS / chance.sum())
        f, angle, self._power = (a[self._bins].astype(np.float32) for a in (radius, np.arctan2(fy, fx), power))
        turns = [wave(k * angle) for k in (2, 4) for wave in (np.cos, np.sin)]
        self._scene = np.stack([np.ones_like(f), np.log(f / 0.1), *turns])
        self._noise = np.stack([np.ones_like(f), f - 0.4, np.log(f / 0.4), *turns[::2]])
        # Weights: scene level, slope and directions; noise level, shape and directions; the valleys' fill.
        self._usual = np.array([0, _SLOPE, *[0] * 9, -5])
        self._firmness = np.array([1e-6, 0.03, *[0.02] * 4, 1e-6, 2e-4, 2e-3, 0.02, 0.02, 5e-4])
        self._start = self._usual.copy()
        self._start[0] = np.log(np.median((self._power * (f / 0.1) ** -_SLOPE)[f <= max(0.06, np.quantile(f, 0.02))]))
        self._start[6] = np.log(np.median(self._power[f >= np.quantile(f, 0.8)]))
        self._without_blur = self._misfit(np.ones((1, 1)))

    def evidence(self, psf: Array) -> float:
        """The log-likelihood a frequency, over that of no blur."""
        return self._without_blur - self._misfit(normalise_psf(psf))

    def _misfit(self, psf: Array) -> float:
        """The negative log-likelihood a frequency, less a constant. Lower is better."""
        lagged = irfft(np.abs(transfer(psf.astype(np.float32), (0, 0), self._shape)) ** 2, self._shape)
        width = spread(psf) ** 2 + 1
        envelope = np.outer(*(np.exp(lags**2 / np.float32(-width)) for lags in self._lags))
        sharp, smooth = (np.maximum(rfft(lagged * w).real[self._bins], 1e-9) for w in (self._overlap, envelope))
        weights, best = self._start, math.inf
        for _ in range(12):
            single = weights.astype(np.float32)
            scene, noise = np.exp(single[:6] @ self._scene), np.exp(single[6:-1] @ self._noise)
            fill = scene * smooth * math.exp(weights[-1])
            blurred = scene * sharp + fill
            model, offset = blurred + noise, weights - self._usual
            cost = float(
                np.mean(np.log(model) + self._power / model, dtype=np.float64) + self._firmness @ offset**2 / 2
            )
            if abs(best - cost) < 1e-4:
                break
            best = min(best, cost)
            slopes = np.vstack([self._scene * (blurred / model), self._noise * (noise / model), fill / model])
            pull = slopes @ (self._power / model - 1) / model.size - self._firmness * offset
            step = np.linalg.solve(slopes @ slopes.T / model.size + np.diag(self._firmness + 1e-4), pull)
            weights = weights + step / max(1, np.abs(step[[0, 1, 6, 8, -1]]).max() / 1.5)
        return min(best, cost)
