"""Telling noise from scene in a spectrum.

The power at frequency f is modelled as  scene(f) |H(f)|² + white + coloured(f).  The scene follows a power law,
give or take a factor for each ring, direction and cell. Coloured noise, which codecs, denoisers, resampling and a
slightly wrong PSF all leave, dies away as exp(-(f / reach)^1.3). The most probable model is found by Gauss-Newton.
"""

import math
from dataclasses import dataclass

import numpy as np

from deblur_core.capture.spectrum import RINGS, SECTORS, SLOPE, Bins, Measured
from deblur_core.numerics.arrays import Array

# What is expected before the picture is seen, as standard deviations of logarithms. benchmarks/noise.py sets them.
_SLOPE, _BEND, _BY_RING, _BY_SECTOR, _BY_CELL, _BY_BIN = 0.5, 0.1, 0.08, 0.6, 0.25, 0.12
_WHITE, _COLOURED, _REACH = 1.0, 2.5, 0.25
_USUALLY_COLOURED = 0.1  # of the power at the quietest frequencies
_USUAL_REACH = 0.15  # cycles a pixel
_FADING = 1.3
_MIDDLE = 0.2  # the frequency at which the scene and the coloured noise are given
_ROUNDS = 25


@dataclass(frozen=True)
class Separation:
    """The noise's two parts. `coloured` is its power at a middle frequency."""

    white: float
    coloured: float
    reach: float

    def coloured_at(self, radius: Array) -> Array:
        return np.asarray(self.coloured * np.exp(_fading(radius, self.reach) - _fading(_MIDDLE, self.reach)))

    def times(self, factor: float) -> "Separation":
        return Separation(self.white * factor, self.coloured * factor, self.reach)


def _fading(radius: Array | float, reach: float) -> Array:
    return np.asarray(-((radius / reach) ** _FADING))


def separate(bins: Bins, measured: Measured) -> Separation:
    design, spreads = _scene_terms(bins)
    power_law = -SLOPE * np.log(bins.radius / _MIDDLE)
    quietest = _quietest(bins, measured)
    y = measured.log_power - quietest
    spread = np.sqrt(measured.chance + _BY_BIN**2)
    prior = np.concatenate([[_WHITE, _COLOURED, _REACH], spreads]) ** -2.0
    expected = np.zeros(len(prior))
    expected[1:3] = math.log(_USUALLY_COLOURED), math.log(_USUAL_REACH)

    def parts(p: Array) -> Array:
        """The logarithms of white noise, coloured noise and blurred scene in each bin."""
        reach = math.exp(p[2])
        coloured = p[1] + _fading(bins.radius, reach) - _fading(_MIDDLE, reach)
        return np.stack([np.full(len(y), p[0]), coloured, design @ p[3:] + power_law + bins.log_gain])

    def cost(p: Array) -> float:
        misfit = (np.logaddexp.reduce(parts(p)) - y) / spread
        return float(np.sum(8 * np.sqrt(1 + misfit**2 / 4)) + prior @ (p - expected) ** 2)

    p = expected.copy()
    p[1] = 0
    clear = np.maximum(y, 0.01) * bins.count / bins.radius**2
    p[3] = np.average(y - power_law - np.maximum(bins.log_gain, -5), weights=clear)
    for _ in range(_ROUNDS):
        total = np.logaddexp.reduce(logs := parts(p))
        white, coloured, scene = np.exp(logs - total)
        by_reach = -_FADING * (logs[1] - p[1]) * coloured
        jacobian = np.column_stack([white, coloured, by_reach, design * scene[:, None]])
        weighted = jacobian.T / (spread * np.sqrt(spread**2 + (total - y) ** 2 / 4))
        step = np.linalg.solve(weighted @ jacobian + np.diag(prior), weighted @ (y - total) + prior * (expected - p))
        step /= max(1, np.abs(step[:3]).max())
        before = cost(p)
        p = next((p + share * step for share in (1, 0.4, 0.1) if cost(p + share * step) < before), p)
        if before - cost(p) < 0.01:
            break

    return Separation(math.exp(quietest + p[0]), math.exp(quietest + p[1]), math.exp(p[2]))


def _scene_terms(bins: Bins) -> tuple[Array, Array]:
    """The ways in which a scene's log spectrum departs from the usual power law, and how far each does."""
    at = np.log(bins.radius / _MIDDLE)[:, None]
    terms = [
        (np.ones_like(at), 100.0),
        (at, _SLOPE),
        (at**2, _BEND),
        (np.eye(len(RINGS))[bins.ring], _BY_RING),
        (np.eye(SECTORS)[bins.sector], _BY_SECTOR),
        (np.eye(len(RINGS) * SECTORS)[bins.ring * SECTORS + bins.sector], _BY_CELL),
    ]
    return np.hstack([term for term, _ in terms]), np.concatenate([[s] * term.shape[1] for term, s in terms])


def _quietest(bins: Bins, measured: Measured) -> float:
    """The log power over the tenth of the frequencies where the blur leaves least signal."""
    order = np.argsort(bins.log_gain - SLOPE * np.log(bins.radius))
    counts = bins.count[order]
    taken = np.clip(0.1 * counts.sum() - (np.cumsum(counts) - counts), 0, counts)
    return float(np.average(measured.log_power[order], weights=taken))
