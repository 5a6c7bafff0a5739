"""Uneven weights in a data term that is otherwise diagonal in frequency."""

import copy
import math
from functools import partial

import numpy as np

from deblur_core.toolkit import Array, add_scaled, multiplicity, scale_and_add
from deblur_plugins.parts.bands import fused, pointwise
from deblur_plugins.parts.opponent import analyse, synthesise


class Weights:
    """Weights w, as shares of the largest. Arrays are (channel, *canvas)."""

    def __init__(self, weight: Array) -> None:
        self.top = float(weight.max()) or 1.0
        self._share = weight / self.top
        slack = 1 - self._share
        self._uniform = not slack.any()
        self._stiffness = self._share / np.maximum(slack, 1e-6)

    def without(self, samples: Array) -> "Weights":
        """The same, with no weight on the samples in this mask."""
        fewer, kept = copy.copy(self), ~samples
        fewer._share, fewer._uniform = self._share * kept, False
        fewer._stiffness = self._stiffness * kept
        return fewer

    def excuse(self, e: Array, guess: Array, form: Array, passes: int) -> list[Array]:
        """Minimise (e + d)ᵀ Q (e + d) + Σ d² w / (1 - w) over d, and return the spectra of e + d.

        `form` is Q's diagonal in frequency. Conjugate gradients start from d = (w - 1) e + `guess`, and
        improve `guess` in place. `e` is overwritten.
        """
        if self._uniform:
            return analyse(e)
        from deblur_plugins.parts.kernels import splitting as kernels

        shape, p, stiffness, mean_form = e.shape[1:], np.empty_like(e), self._stiffness, float(form.mean())

        def precondition(out: Array) -> float:
            return sum(fused(kernels.precondition, out, gradient, self._share, numbers=[mean_form]))

        def times_form(spectra: list[Array]) -> Array:
            fused(kernels.weigh, products := [np.empty_like(spectrum) for spectrum in spectra], form, spectra)
            return synthesise(products, shape)

        fused(kernels.start_excusing, p, e, guess, self._share)
        spectra = analyse(p)
        gradient = times_form(spectra)
        fused(kernels.stiffen, gradient, e, guess, stiffness)
        size = precondition(p)
        for remaining in reversed(range(passes)):
            direction = analyse(p)
            curvature = _in_frequency(form, direction, shape) + sum(fused(kernels.weighted_power, p, stiffness))
            if size <= 1e-30 or curvature <= 0:
                break
            step = -size / curvature
            for whole, part in zip(spectra, direction, strict=True):
                add_scaled(whole.view(np.float32), step, part.view(np.float32))
            add_scaled(guess, step, p)
            if remaining:
                add_scaled(gradient, step, times_form(direction))
                pointwise(partial(_add_product, step), gradient, p, stiffness)
                size, previous = precondition(z := e), size  # e has served its turn
                scale_and_add(p, size / previous, z)
            del direction
        return spectra


def _add_product(factor: float, total: Array, a: Array, b: Array) -> None:
    total += factor * a * b


def _in_frequency(form: Array, spectra: list[Array], shape: tuple[int, ...]) -> float:
    """pᵀ Q p, from the `rfft`s of p's channels."""
    from deblur_plugins.parts.kernels.splitting import weighted_power

    unpaired = multiplicity(shape) == 1
    once = sum(np.sum(q[..., unpaired] * np.abs(p[..., unpaired]) ** 2) for q, p in zip(form, spectra, strict=True))
    return float(2 * sum(fused(weighted_power, spectra, form)) - once) / math.prod(shape)
