"""Predicting a scene's sharp edges from a blurred image and a guess at its PSF.

The scene is argmin ‖k * x - y‖² + weight ‖∇x‖₀ (Xu, Zheng and Jia, 2013). It has only steps, so its edges
are sharper than the guess alone would make them, and the PSF that fits them is a better one.
"""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from deblur_core import Blur
from deblur_core.toolkit import Array, Canvas, irfft, laplacian, rfft

_GROWTH, _STIFFEST = 4, 3  # of the coupling in half-quadratic splitting
_DECAY = 1.08  # of the weight, from one round to the next
STRONG = 0.3  # of the weight: the squared slope from which an edge counts


def falling_weights(first: float, last: float) -> Iterator[float]:
    while True:
        yield first
        first = max(first / _DECAY, last)


@lru_cache(8)
def _roughness(shape: tuple[int, ...], bounded: bool) -> Array:
    return laplacian(shape) + np.float32(bounded)


def stepped_scene(
    start: Array, spectra: Array, transfers: Array, weight: float, floor: float | None = None
) -> tuple[Array, Array]:
    """For a stack of periodic images with these spectra: the scenes, and the spectra of those blurred again.

    Args:
        floor: A level that the scenes do not go below, if there is one.
    """
    from scipy import fft

    from deblur_plugins.parts.kernels.edges import balance, strong_edges_pull

    data, power = transfers.conj() * spectra, transfers.real**2 + transfers.imag**2
    roughness = _roughness(start.shape[1:], floor is not None)
    scene, pull, coupling = start, np.empty_like(start), 2 * weight
    while coupling < _STIFFEST:
        for each, out in zip(scene, pull, strict=True):
            strong_edges_pull(each, np.float32(weight / coupling), out)
        if floor is not None:
            pull += np.maximum(scene, floor)
        balance(spectrum := fft.rfft2(pull), data, power, roughness, np.float32(coupling))
        scene, coupling = fft.irfft2(spectrum, start.shape[1:]), coupling * _GROWTH
    return scene, spectrum * transfers


class Correlations(NamedTuple):
    """Of the edges with themselves and with the image's gradients, at every periodic lag."""

    auto: Array
    cross: Array


class Edges:
    """One image, for PSFs of one shape. `floor` is as for `stepped_scene`."""

    def __init__(self, image: Array, psf_shape: tuple[int, ...], floor: float | None = None) -> None:
        canvas = Canvas(Blur(np.ones(psf_shape), image.shape, "unknown"), image.dtype)
        self._image, self._floor = image, floor
        self._shape, self._frame = canvas.shape, canvas.frame
        self._filled = canvas.embed(image)
        self._spectrum = rfft(self._filled)
        frequencies = np.fft.fftfreq(canvas.shape[0])[:, None], np.fft.rfftfreq(canvas.shape[1])
        self._step_down, self._step_across = ((np.exp(2j * np.pi * f) - 1).astype(np.complex64) for f in frequencies)
        # An edge whose blur lies largely outside the frame says nothing sure.
        self._counted = np.zeros(canvas.shape, np.float32)
        self._counted[canvas.frame][tuple(slice(n // 3, -(n // 3) - 1) for n in psf_shape)] = 1

    def correlations(self, psf: Array, weight: float) -> Correlations:
        scene = self._scene(psf, weight)
        down, across = np.roll(scene, -1, 0) - scene, np.roll(scene, -1, 1) - scene
        kept = self._counted * (down**2 + across**2 >= STRONG * weight)
        down, across = rfft(down * kept), rfft(across * kept)
        cross = (down.conj() * self._step_down + across.conj() * self._step_across) * self._spectrum
        auto = down * down.conj() + across * across.conj()
        return Correlations(irfft(auto, self._shape), irfft(cross, self._shape))

    def _scene(self, psf: Array, weight: float) -> Array:
        """It also fills the margin with what that scene would give there."""
        wrapped = np.zeros(self._shape, np.float32)
        wrapped[np.ix_(*(np.arange(n) - n // 2 for n in psf.shape))] = psf
        (scene,), (blurred,) = stepped_scene(
            self._filled[None], self._spectrum[None], rfft(wrapped)[None], weight, self._floor
        )
        self._filled = irfft(blurred, self._shape)
        self._filled[self._frame] = self._image
        self._spectrum = rfft(self._filled)
        return np.asarray(scene)
