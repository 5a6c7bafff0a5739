"""Uneven weights in a data term that is otherwise diagonal in frequency."""

import copy
import math
from functools import partial

import numpy as np

from deblur_core.toolkit import Array, add_scaled, dot, multiplicity, scale_and_add
from deblur_plugins.parts.bands import pointwise
from deblur_plugins.parts.opponent import analyse, synthesise


class Weights:
    """Weights w, as shares of the largest. Arrays are (channel, *canvas)."""

    def __init__(self, weight: Array) -> None:
        self.top = float(weight.max()) or 1.0
        self._share = weight / self.top
        self._slack = 1 - self._share
        self._uniform = not self._slack.any()
        self._stiffness = self._share / np.maximum(self._slack, 1e-6) if np.any(self._share * self._slack) else None

    def without(self, samples: Array) -> "Weights":
        """The same, with no weight on the samples in this mask."""
        fewer, kept = copy.copy(self), ~samples
        fewer._share = self._share * kept
        fewer._slack, fewer._uniform = 1 - fewer._share, False
        fewer._stiffness = None if self._stiffness is None else self._stiffness * kept
        return fewer

    def excuse(self, e: Array, guess: Array, form: Array, passes: int) -> list[Array]:
        """Minimise (e + d)ᵀ Q (e + d) + Σ d² w / (1 - w) over d, and return the spectra of e + d.

        `form` is Q's diagonal in frequency. Conjugate gradients start from d = (w - 1) e + `guess`, and
        improve `guess` in place. `e` is overwritten.
        """
        if self._uniform:
            return analyse(e)
        shape, p = e.shape[1:], np.empty_like(e)
        scaling, stiffness, mean_form = self._slack, self._stiffness, float(form.mean())

        def start(excused: Array, e: Array, guess: Array, share: Array, slack: Array) -> None:
            guess *= slack
            e *= share
            np.add(e, guess, out=excused)

        def stiffen(scaling: Array, gradient: Array, e: Array, guess: Array, share: Array, stiffness: Array) -> None:
            gradient -= e
            gradient += stiffness * guess
            slack = 1 - share
            np.divide(slack, slack * mean_form + share, out=scaling)

        def descend(step: float, gradient: Array, change: Array, factor: Array | float = 1) -> None:
            gradient -= step * factor * change

        pointwise(start, p, e, guess, self._share, self._slack)
        spectra = analyse(p)
        gradient = synthesise(_times(form, spectra), shape)
        if stiffness is not None:
            pointwise(stiffen, scaling := np.empty_like(e), gradient, e, guess, self._share, stiffness)
        pointwise(np.multiply, scaling, gradient, p)
        size = dot(gradient, p)
        for remaining in reversed(range(passes)):
            direction = analyse(p)
            weighted = _times(form, direction)
            curvature = sum(_parseval(a, b, shape) for a, b in zip(weighted, direction, strict=True))
            if stiffness is not None:
                curvature += sum(pointwise(lambda p, stiffness: dot(p, stiffness * p), p, stiffness))
            if size <= 1e-30 or curvature <= 0:
                break
            for whole, part in zip((*spectra, *guess), (*direction, *p), strict=True):
                add_scaled(whole, -size / curvature, part)
            if remaining:
                pointwise(partial(descend, size / curvature), gradient, synthesise(weighted, shape))
                if stiffness is not None:
                    pointwise(partial(descend, size / curvature), gradient, p, stiffness)
                pointwise(np.multiply, scaling, gradient, z := e)  # which has served its turn
                size, previous = dot(gradient, z), size
                scale_and_add(p, size / previous, z)
            del direction, weighted
        return spectra


def _times(form: Array, spectra: list[Array]) -> list[Array]:
    pointwise(np.multiply, form, spectra, products := [np.empty_like(spectrum) for spectrum in spectra])
    return products


def _parseval(a: Array, b: Array, shape: tuple[int, ...]) -> float:
    """The inner product of two real arrays, from their `rfft`s."""
    unpaired = multiplicity(shape) == 1
    whole, once = (
        dot(p.ravel().view(np.float32), q.ravel().view(np.float32))
        for p, q in ((a, b), (a[..., unpaired], b[..., unpaired]))
    )
    return (2 * whole - once) / math.prod(shape)
