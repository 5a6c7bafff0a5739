"""The ways to convolve, and the choice between them.

Each engine maps a scene to the part of its convolution that needs nothing from outside
(`apply`), and has the exact adjoint of that map.
"""

import math
from functools import partial
from typing import Protocol

import numpy as np

from deblur_core.blur.boundary import Extension
from deblur_core.blur.fourier import fast_shape, irfft, rfft, transfer
from deblur_core.blur.planes import Planes
from deblur_core.blur.taps import Taps
from deblur_core.numerics.arrays import Array, Shape, read_only, window
from deblur_core.numerics.parallel import band_height, parallel_for
from deblur_core.numerics.vectors import LANES

_COMPILED_FROM = 4096  # pixels; smaller pictures are not worth loading numba for
_MOST_PAIRS = 200  # of taps; where direct sums and block FFTs take the same time
_MOST_PLANES = 160  # of a PSF; likewise for sums and FFTs in depth


class Engine(Protocol):
    def apply(self, scene: Array) -> Array: ...

    def adjoint(self, frame: Array) -> Array: ...


def choose_engine(psf: Array, shape: Shape) -> Engine | None:
    """An engine that beats one FFT on frames of `shape`, if there is one. It works in the PSF's dtype."""
    if psf.ndim == 2 and math.prod(shape) >= _COMPILED_FROM and min(shape) >= LANES:
        factors, pairs = separate(psf), Taps.of(psf[None]).rows.size
        if factors and (len(psf) + 1) // 2 + psf.shape[1] < min(pairs, _MOST_PAIRS):
            return Direct(psf, factors)
        if pairs <= _MOST_PAIRS:
            return Direct(psf)
        if all(length >= 2 * side for length, side in zip(shape, Blocks.size(psf), strict=True)):
            return Blocks(psf)
    return None


def transform_engine(psf: Array, shape: Shape) -> Engine:
    """For the frames that `choose_engine` has nothing for."""
    if psf.ndim == 3 and len(psf) <= _MOST_PLANES and math.prod(shape) >= _COMPILED_FROM:
        return Planes(psf, shape)
    return Fourier.valid(psf, shape)


def suits_direct_sums(pairs: float, shape: Shape) -> bool:
    return pairs <= _MOST_PAIRS and math.prod(shape) >= _COMPILED_FROM


def separate(psf: Array) -> tuple[Array, Array] | None:
    """The column and row whose outer product is the PSF, to rounding, if there are such."""
    column, row = psf.sum(axis=1), psf.sum(axis=0) / psf.sum()
    error = np.abs(np.outer(column, row) - psf).sum()
    return (column, row) if error <= 16 * np.finfo(psf.dtype).eps else None


def _grown(shape: Shape, psf: Array, sign: int = 1) -> Shape:
    return tuple(length + sign * (size - 1) for length, size in zip(shape, psf.shape, strict=True))


class Fourier:
    """One FFT of the whole scene. Any number of axes."""

    def __init__(self, psf: Array, center: Shape, size: Shape, scene: Shape, frame: Shape) -> None:
        """A periodic convolution on `size`. The scene and the frame both lie at its origin."""
        self._size, origin = size, (0,) * psf.ndim
        self._scene, self._frame = window(origin, scene), window(origin, frame)
        self._transfer = transfer(psf, center, size)
        self._conjugate = self._transfer.conj()

    @classmethod
    def valid(cls, psf: Array, shape: Shape) -> "Fourier":
        scene = _grown(shape, psf)
        return cls(psf, tuple(size - 1 for size in psf.shape), fast_shape(scene), scene, shape)

    @classmethod
    def same(cls, psf: Array, center: Shape, shape: Shape, periodic: bool) -> "Fourier":
        """The whole blur under the periodic or the zero boundary, which need less padding than `valid`."""
        padded = [n + max(c, size - 1 - c) for n, c, size in zip(shape, center, psf.shape, strict=True)]
        return cls(psf, center, shape if periodic else fast_shape(padded), shape, shape)

    def apply(self, scene: Array) -> Array:
        return self._filtered(scene, self._transfer)[self._frame].copy()

    def adjoint(self, frame: Array) -> Array:
        return self._filtered(frame, self._conjugate)[self._scene].copy()

    def _filtered(self, source: Array, factors: Array) -> Array:
        spectrum = rfft(source, self._size)
        spectrum *= factors
        return irfft(spectrum, self._size)


class Blocks:
    """Overlap-save in blocks that fit the cache, on all cores."""

    def __init__(self, psf: Array) -> None:
        self._psf = psf
        self._size = self.size(psf)
        self._forward = rfft(psf, self._size)
        self._backward = rfft(psf[::-1, ::-1], self._size)

    @staticmethod
    def size(psf: Array) -> Shape:
        return tuple(max(256, 1 << (4 * side - 1).bit_length()) for side in psf.shape)

    def apply(self, scene: Array) -> Array:
        return self._convolve(scene, self._forward)

    def adjoint(self, frame: Array) -> Array:
        return self._convolve(np.pad(frame, [(size - 1,) * 2 for size in self._psf.shape]), self._backward)

    def _convolve(self, scene: Array, factors: Array) -> Array:
        from scipy import fft

        out = np.empty(_grown(scene.shape, self._psf, -1), scene.dtype)
        step = _grown(self._size, self._psf, -1)
        overlap = tuple(size - 1 for size in self._psf.shape)
        corners = [(y, x) for y in range(0, out.shape[0], step[0]) for x in range(0, out.shape[1], step[1])]

        def convolve_blocks(start: int, stop: int) -> None:
            for corner in corners[start:stop]:
                spectrum = fft.rfft2(scene[window(corner, self._size)], self._size)
                spectrum *= factors
                target = out[window(corner, step)]
                target[:] = fft.irfft2(spectrum, self._size, overwrite_x=True)[window(overlap, target.shape)]

        parallel_for(len(corners), 1, convolve_blocks)
        return out


class Direct:
    """Sums over the PSF's non-zero taps, or over a column and then a row if it separates."""

    def __init__(self, psf: Array, factors: tuple[Array, Array] | None = None) -> None:
        self._psf = psf
        passes = [factors[0][:, None], factors[1][None]] if factors else [psf, np.zeros_like(psf)]
        self._forward = [Taps.of(each[None, ::-1, ::-1]) for each in passes]
        self._backward = [Taps.of(each[None]) for each in passes]

    def apply(self, scene: Array) -> Array:
        return self._correlate(scene, _grown(scene.shape, self._psf, -1), (0, 0), *self._forward)

    def adjoint(self, frame: Array) -> Array:
        height, width = self._psf.shape
        return self._correlate(frame, _grown(frame.shape, self._psf), (height - 1, width - 1), *self._backward)

    def _correlate(self, source: Array, shape: Shape, pad: Shape, taps: Taps, then: Taps) -> Array:
        from deblur_core.blur._kernels import correlate

        out = np.empty(shape, source.dtype)
        source = read_only(np.ascontiguousarray(source))  # one compiled signature for every caller
        rows = max(band_height(shape[0], out.size), LANES)
        parallel_for(shape[0], rows, partial(correlate, source, taps, then, self._psf.shape, pad, out))
        return out


class Extended:
    """An engine behind a boundary model."""

    def __init__(self, engine: Engine, extension: Extension) -> None:
        self._engine, self._extension = engine, extension

    def apply(self, scene: Array) -> Array:
        return self._engine.apply(self._extension.apply(scene))

    def adjoint(self, frame: Array) -> Array:
        return self._extension.adjoint(self._engine.adjoint(frame))
