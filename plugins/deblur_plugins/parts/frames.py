"""Tight frames W, with WᵀW = I, in which images are sparse."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from deblur_core.toolkit import Array

Domain = Literal["pixels", "wavelet", "framelet"]
_ROOT = 2**0.5 / 4


@dataclass(frozen=True)
class Frame:
    analyse: Callable[[Array], Array]
    synthesise: Callable[[Array], Array]
    low_pass: tuple[slice, ...]  # the coefficients that hold the coarse picture


def make_frame(domain: Domain, shape: tuple[int, ...]) -> Frame:
    if domain == "framelet":
        return Frame(analyse_framelet, synthesise_framelet, (slice(1),))
    return _orthogonal_wavelet(shape) if domain == "wavelet" else Frame(np.asarray, np.asarray, (slice(0),))


def _along(axis: int, start: int | None, stop: int | None) -> tuple[slice, ...]:
    return (*itertools.repeat(slice(None), axis), slice(start, stop))


def analyse_framelet(image: Array) -> Array:
    """Linear B-spline framelets with reflexive ends: [1 2 1] / 4, √2 [-1 0 1] / 4 and [-1 2 -1] / 4 an axis."""
    bands = image[None]
    for axis in range(1, image.ndim + 1):
        padded = np.concatenate([bands[_along(axis, 0, 1)], bands, bands[_along(axis, -1, None)]], axis)
        before, after = padded[_along(axis, None, -2)], padded[_along(axis, 2, None)]
        out = np.empty((3, *bands.shape), image.dtype)
        np.multiply(before + after + 2 * bands, 0.25, out=out[0])
        np.multiply(after - before, _ROOT, out=out[1])
        np.subtract(bands, out[0], out=out[2])
        bands = out.reshape(-1, *image.shape)
    return bands


def synthesise_framelet(bands: Array) -> Array:
    for axis in range(bands.ndim - 1, 0, -1):
        low, slope, high = bands.reshape(3, -1, *bands.shape[1:])
        even, odd = 0.25 * (low - high), _ROOT * slope
        to_before, to_after = even - odd, even + odd
        bands = 0.5 * (low + high)
        bands[_along(axis, None, -1)] += to_before[_along(axis, 1, None)]
        bands[_along(axis, 1, None)] += to_after[_along(axis, None, -1)]
        bands[_along(axis, 0, 1)] += to_before[_along(axis, 0, 1)]
        bands[_along(axis, -1, None)] += to_after[_along(axis, -1, None)]
    return np.asarray(bands[0])


def _orthogonal_wavelet(shape: tuple[int, ...]) -> Frame:
    """Up to three levels of the four-tap Daubechies wavelet, on the image padded with zeros."""
    import pywt

    levels = min(3, pywt.dwt_max_level(min(shape), "db2"))
    padding = [(0, -n % 2**levels) for n in shape]

    def decompose(image: Array) -> tuple[Array, list[tuple[slice, ...]]]:
        packed, layout = pywt.coeffs_to_array(pywt.wavedecn(np.pad(image, padding), "db2", "periodization", levels))
        return packed, layout

    layout = decompose(np.zeros(shape, np.float32))[1]

    def synthesise(packed: Array) -> Array:
        image = pywt.waverecn(pywt.array_to_coeffs(packed, layout), "db2", "periodization")
        return np.asarray(image[tuple(slice(n) for n in shape)])

    return Frame(lambda image: decompose(image)[0], synthesise, layout[0])
