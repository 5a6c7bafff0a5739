"""Uneven weights in a data term that is otherwise diagonal in frequency."""

import math

import numpy as np

from deblur_core.toolkit import Array, add_scaled, dot, irfft, multiplicity, rfft, scale_and_add


class Weights:
    """One channel's weights w, as shares of the largest."""

    def __init__(self, weight: Array) -> None:
        self.top = float(weight.max()) or 1.0
        self.counted = weight > 0
        self._share = weight / self.top
        self._slack = 1 - self._share
        self._uniform = not self._slack.any()
        self._graded = bool(np.any(self._share * self._slack))
        self._stiffness = self._share / np.maximum(self._slack, 1e-6) if self._graded else None

    def excuse(self, spectrum: Array, form: Array, passes: int) -> Array:
        """Minimise (e + d)ᵀ Q (e + d) + Σ d² w / (1 - w) over d, and return the spectrum of e + d."""
        if self._uniform:
            return spectrum
        scaling = self._slack / (self._slack * float(form.mean()) + self._share) if self._graded else self._slack
        gradient = irfft(form * spectrum, scaling.shape)
        p = scaling * gradient
        size = dot(gradient, p)
        for remaining in reversed(range(3 * passes if self._graded else passes)):
            direction = rfft(p)
            weighted = form * direction
            stiff = 0 if self._stiffness is None else self._stiffness * p
            curvature = _parseval(weighted, direction, p.shape) + (0 if isinstance(stiff, int) else dot(p, stiff))
            if size <= 1e-30 or curvature <= 0:
                break
            add_scaled(spectrum, -size / curvature, direction)
            if remaining:
                z = scaling * add_scaled(gradient, -size / curvature, irfft(weighted, p.shape) + stiff)
                size, previous = dot(gradient, z), size
                scale_and_add(p, size / previous, z)
        return spectrum


def _parseval(a: Array, b: Array, shape: tuple[int, ...]) -> float:
    """The inner product of two real arrays, from their `rfft`s."""
    unpaired = multiplicity(shape) == 1
    whole, once = (
        dot(p.ravel().view(np.float32), q.ravel().view(np.float32))
        for p, q in ((a, b), (a[..., unpaired], b[..., unpaired]))
    )
    return (2 * whole - once) / math.prod(shape)
