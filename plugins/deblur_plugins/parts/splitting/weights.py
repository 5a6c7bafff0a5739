"""Uneven weights in a data term that is otherwise diagonal in frequency."""

import math
from typing import Protocol

import numpy as np

from deblur_core.toolkit import Array, add_scaled, dot, multiplicity, scale_and_add


class Transform(Protocol):
    def analyse(self, x: Array) -> Array: ...

    def synthesise(self, spectra: Array) -> Array: ...


class Weights:
    """Weights w, as shares of the largest."""

    def __init__(self, weight: Array) -> None:
        self.top = float(weight.max()) or 1.0
        self._share = weight / self.top
        self._slack = 1 - self._share
        self._uniform = not self._slack.any()
        self._stiffness = self._share / np.maximum(self._slack, 1e-6) if np.any(self._share * self._slack) else None

    def excuse(self, e: Array, form: Array, passes: int, transform: Transform) -> Array:
        """Minimise (e + d)ᵀ Q (e + d) + Σ d² w / (1 - w) over d, and return the spectra of e + d.

        `form` is Q's diagonal in frequency. Conjugate gradients start from d = (w - 1) e.
        """
        start = self._share * e
        spectra = transform.analyse(start)
        if self._uniform:
            return spectra
        gradient, scaling = transform.synthesise(form * spectra), self._slack
        if self._stiffness is not None:
            gradient -= start
            scaling = self._slack / (self._slack * float(form.mean()) + self._share)
        p = scaling * gradient
        size = dot(gradient, p)
        for remaining in reversed(range(passes)):
            direction = transform.analyse(p)
            weighted = form * direction
            stiff = 0 if self._stiffness is None else self._stiffness * p
            curvature = _parseval(weighted, direction, p.shape[1:]) + (0 if isinstance(stiff, int) else dot(p, stiff))
            if size <= 1e-30 or curvature <= 0:
                break
            add_scaled(spectra, -size / curvature, direction)
            if remaining:
                z = scaling * add_scaled(gradient, -size / curvature, transform.synthesise(weighted) + stiff)
                size, previous = dot(gradient, z), size
                scale_and_add(p, size / previous, z)
        return spectra


def _parseval(a: Array, b: Array, shape: tuple[int, ...]) -> float:
    """The inner product of two real arrays, from their `rfft`s."""
    unpaired = multiplicity(shape) == 1
    whole, once = (
        dot(p.ravel().view(np.float32), q.ravel().view(np.float32))
        for p, q in ((a, b), (a[..., unpaired], b[..., unpaired]))
    )
    return (2 * whole - once) / math.prod(shape)
