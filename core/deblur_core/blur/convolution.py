"""Four ways to convolve, and the choice between them.

Each engine maps a scene to the part of its convolution that needs nothing from outside
(`apply`), and has the exact adjoint of that map.
"""

import math
from typing import Any, Protocol

import numpy as np

from deblur_core.blur.boundary import Extension
from deblur_core.blur.fourier import fast_shape, irfft, rfft, transfer
from deblur_core.numerics.arrays import Array, Shape, Window, read_only, window
from deblur_core.numerics.parallel import parallel_for

_COMPILED_FROM = 40_000  # pixels; smaller pictures are not worth loading numba for
_MOST_TAPS = 220  # where direct sums and block FFTs take the same time
_BAND = 64  # rows in one piece of parallel work


class Engine(Protocol):
    def apply(self, scene: Array) -> Array: ...

    def adjoint(self, frame: Array) -> Array: ...


def choose_engine(psf: Array, shape: Shape) -> Engine | None:
    """An engine that beats one FFT on frames of `shape`, if there is one. It works in the PSF's dtype."""
    if psf.ndim == 2 and math.prod(shape) >= _COMPILED_FROM:
        factors, taps = separate(psf), int(np.count_nonzero(psf))
        if factors and sum(psf.shape) < min(taps, _MOST_TAPS):
            return Direct(psf, factors)
        if taps <= _MOST_TAPS:
            return Direct(psf)
        if all(length >= 2 * side for length, side in zip(shape, Blocks.size(psf), strict=True)):
            return Blocks(psf)
    return None


def suits_direct_sums(taps: int, shape: Shape) -> bool:
    return taps <= _MOST_TAPS and math.prod(shape) >= _COMPILED_FROM


def separate(psf: Array) -> tuple[Array, Array] | None:
    """The column and row whose outer product is the PSF, to rounding, if there are such."""
    column, row = psf.sum(axis=1), psf.sum(axis=0) / psf.sum()
    error = np.abs(np.outer(column, row) - psf).sum()
    return (column, row) if error <= 16 * np.finfo(psf.dtype).eps else None


def _grown(shape: Shape, psf: Array, sign: int = 1) -> Shape:
    return tuple(length + sign * (size - 1) for length, size in zip(shape, psf.shape, strict=True))


class Fourier:
    """One FFT of the whole scene. Any number of axes."""

    def __init__(self, psf: Array, center: Shape, size: Shape, scene: Shape, frame: Window) -> None:
        """A periodic convolution on `size`, of a scene placed at the origin, cropped to `frame`."""
        self._size, self._scene, self._frame = size, window((0,) * psf.ndim, scene), frame
        self._transfer = transfer(psf, center, size)
        self._conjugate = self._transfer.conj()

    @classmethod
    def valid(cls, psf: Array, shape: Shape) -> "Fourier":
        scene = _grown(shape, psf)
        return cls(psf, (0,) * psf.ndim, fast_shape(scene), scene, window(tuple(size - 1 for size in psf.shape), shape))

    @classmethod
    def same(cls, psf: Array, center: Shape, shape: Shape, periodic: bool) -> "Fourier":
        """The whole blur under the periodic or the zero boundary, which need less padding than `valid`."""
        padded = [n + max(c, size - 1 - c) for n, c, size in zip(shape, center, psf.shape, strict=True)]
        return cls(psf, center, shape if periodic else fast_shape(padded), shape, window((0,) * psf.ndim, shape))

    def apply(self, scene: Array) -> Array:
        spectrum = rfft(scene, self._size)
        spectrum *= self._transfer
        return irfft(spectrum, self._size)[self._frame].copy()

    def adjoint(self, frame: Array) -> Array:
        padded = np.zeros(self._size, frame.dtype)
        padded[self._frame] = frame
        spectrum = rfft(padded)
        spectrum *= self._conjugate
        return irfft(spectrum, self._size)[self._scene].copy()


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
        self._factors = factors

    def apply(self, scene: Array) -> Array:
        return self._correlate(scene, _grown(scene.shape, self._psf, -1), (0, 0), -1)

    def adjoint(self, frame: Array) -> Array:
        height, width = self._psf.shape
        return self._correlate(frame, _grown(frame.shape, self._psf), (height - 1, width - 1), 1)

    def _correlate(self, source: Array, shape: Shape, pad: Shape, direction: int) -> Array:
        from deblur_core.blur import _kernels

        out = np.empty(shape, source.dtype)
        source = read_only(np.ascontiguousarray(source))  # one compiled signature for every caller
        taps: Any
        if self._factors:
            column, row = (factor[::direction].copy() for factor in self._factors)
            correlate, taps = _kernels.correlate_separable, (column, row)
        else:
            correlate, taps = _kernels.correlate, self._psf[::direction, ::direction].copy()
        parallel_for(shape[0], _BAND, lambda start, stop: correlate(source, taps, pad, out, start, stop))
        return out


class Extended:
    """An engine behind a boundary model."""

    def __init__(self, engine: Engine, extension: Extension) -> None:
        self._engine, self._extension = engine, extension

    def apply(self, scene: Array) -> Array:
        return self._engine.apply(self._extension.apply(scene))

    def adjoint(self, frame: Array) -> Array:
        return self._extension.adjoint(self._engine.adjoint(frame))
