"""Real FFTs, and the transforms of the PSF and of the Laplacian."""

from collections.abc import Sequence

import numpy as np

from deblur_core.control import checkpoint
from deblur_core.numerics.arrays import Array, Shape
from deblur_core.numerics.parallel import spare_cores

_THREADED_FROM = 150_000  # samples; below this, threads cost more than they save


def _workers(array: Array) -> int:
    return spare_cores() if array.size >= _THREADED_FROM else 1


def rfft(x: Array, shape: Shape | None = None) -> Array:
    """The real FFT over all axes, of `x` zero-padded to `shape`."""
    from scipy import fft

    checkpoint()
    return np.asarray(fft.rfftn(x, shape, workers=_workers(x)))


def irfft(spectrum: Array, shape: Shape) -> Array:
    """The inverse of `rfft`. Overwrites `spectrum`, which saves a pass over memory."""
    from scipy import fft

    checkpoint()
    workers = _workers(spectrum)
    if spectrum.ndim > 1:
        spectrum = fft.ifftn(spectrum, axes=range(spectrum.ndim - 1), overwrite_x=True, workers=workers)
    return np.asarray(fft.irfft(spectrum, shape[-1], overwrite_x=True, workers=workers))


def fast_shape(shape: Sequence[int]) -> Shape:
    """The smallest shape at least this large on which FFTs are quick."""
    from scipy import fft

    return tuple(int(fft.next_fast_len(length, real=True)) for length in shape)


def transfer(psf: Array, center: Shape, shape: Shape) -> Array:
    """The eigenvalues of the periodic blur on `shape`, laid out as `rfft` does."""
    wrapped = np.zeros(shape, psf.dtype)
    index = [(np.arange(size) - c) % length for size, c, length in zip(psf.shape, center, shape, strict=True)]
    np.add.at(wrapped, np.ix_(*index), psf)
    return rfft(wrapped)


def frequencies(shape: Shape) -> list[Array]:
    """Cycles a pixel along each axis, broadcastable against `rfft`'s output."""
    return list(np.ix_(*map(np.fft.fftfreq, shape[:-1]), np.fft.rfftfreq(shape[-1])))


def laplacian(shape: Shape) -> Array:
    """The eigenvalues of DᵀD for periodic forward differences D, laid out as `rfft` does."""
    return np.asarray(sum((4 * np.sin(np.pi * f) ** 2).astype(np.float32) for f in frequencies(shape)))


def multiplicity(shape: Shape) -> Array:
    """How many entries of the full spectrum each column of `rfft`'s output stands for."""
    column = np.arange(shape[-1] // 2 + 1)
    return np.where((column == 0) | (2 * column == shape[-1]), 1, 2).astype(np.float32)
