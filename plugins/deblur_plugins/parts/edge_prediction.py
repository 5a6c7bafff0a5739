"""Predicting a scene's sharp edges from a blurred image and a guess at its PSF.

The scene is argmin ‖k * x - y‖² + weight ‖∇x‖₀ (Xu, Zheng and Jia, 2013). It has only steps, so its edges
are sharper than the guess alone would make them, and the PSF that fits them is a better one.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from deblur_core import Blur
from deblur_core.toolkit import Array, Canvas, irfft, laplacian, rfft

_GROWTH, _STIFFEST = 4, 3  # of the coupling in half-quadratic splitting
_DECAY = 1.08  # of the weight, from one round to the next
_STRONG = 0.3  # of the weight: the squared slope from which an edge counts


def falling_weights(first: float, last: float) -> Iterator[float]:
    while True:
        yield first
        first = max(first / _DECAY, last)


class Correlations(NamedTuple):
    """Of the edges with themselves and with the image's gradients, at every periodic lag."""

    auto: Array
    cross: Array


class Edges:
    """One image, for PSFs of one shape.

    Args:
        floor: A level that the scene does not go below, if there is one.
    """

    def __init__(self, image: Array, psf_shape: tuple[int, ...], floor: float | None = None) -> None:
        canvas = Canvas(Blur(np.ones(psf_shape), image.shape, "unknown"), image.dtype)
        self._image, self._floor = image, floor
        self._shape, self._frame = canvas.shape, canvas.frame
        self._roughness = laplacian(canvas.shape) + np.float32(floor is not None)
        self._filled = canvas.embed(image)
        self._spectrum = rfft(self._filled)
        # An edge whose blur lies largely outside the frame says nothing sure.
        self._counted = np.zeros(canvas.shape, np.float32)
        self._counted[canvas.frame][tuple(slice(n // 3, -(n // 3) - 1) for n in psf_shape)] = 1

    def correlations(self, psf: Array, weight: float) -> Correlations:
        scene = self._scene(psf, weight)
        down, across = np.roll(scene, -1, 0) - scene, np.roll(scene, -1, 1) - scene
        kept = self._counted * (down**2 + across**2 >= _STRONG * weight)
        down, across = rfft(down * kept), rfft(across * kept)
        rows, columns = self._shape
        steps = np.fft.fftfreq(rows)[:, None], np.fft.rfftfreq(columns)
        step_down, step_across = ((np.exp(2j * np.pi * f) - 1).astype(np.complex64) for f in steps)
        cross = (down.conj() * step_down + across.conj() * step_across) * self._spectrum
        auto = down * down.conj() + across * across.conj()
        return Correlations(irfft(auto, self._shape), irfft(cross, self._shape))

    def _scene(self, psf: Array, weight: float) -> Array:
        """It also fills the margin with what that scene would give there."""
        from deblur_plugins.parts.kernels.edges import balance, strong_edges_pull

        wrapped = np.zeros(self._shape, np.float32)
        wrapped[np.ix_(*(np.arange(n) - n // 2 for n in psf.shape))] = psf
        transfer = rfft(wrapped)
        data, power = transfer.conj() * self._spectrum, transfer.real**2 + transfer.imag**2
        scene, pull, coupling = self._filled, np.empty_like(self._filled), 2 * weight
        while coupling < _STIFFEST:
            strong_edges_pull(scene, np.float32(weight / coupling), pull)
            if self._floor is not None:
                pull += np.maximum(scene, self._floor)
            balance(spectrum := rfft(pull), data, power, self._roughness, np.float32(coupling))
            if (coupling := coupling * _GROWTH) >= _STIFFEST:
                self._filled = irfft(spectrum * transfer, self._shape)
            scene = irfft(spectrum, self._shape)
        self._filled[self._frame] = self._image
        self._spectrum = rfft(self._filled)
        return scene
