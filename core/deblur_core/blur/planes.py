"""The engine for volumes: FFTs within each plane, and direct sums from plane to plane.

A microscope's PSF can be as deep as the stack. This way the depth needs no padding, and a plane fits the cache.
"""

import math

import numpy as np

from deblur_core.blur.fourier import fast_shape
from deblur_core.numerics.arrays import Array, Shape
from deblur_core.numerics.parallel import parallel_for
from deblur_core.numerics.vectors import LANES

_SLAB = 1 << 16  # samples transformed at a time, unless one plane has more
_RUN = 256 * LANES  # of a plane's spectrum, in one piece of parallel work


class Planes:
    """Works in the PSF's dtype. `shape` is the frame's."""

    def __init__(self, psf: Array, shape: Shape) -> None:
        self._frame, self._scene = shape, tuple(n + size - 1 for n, size in zip(shape, psf.shape, strict=True))
        self._size = fast_shape(self._scene[1:])
        self._slab = max(_SLAB // math.prod(self._size), 1)
        self._transfers = self._analyse(psf[::-1, ::-1, ::-1], len(psf))

    def apply(self, scene: Array) -> Array:
        return self._convolve(scene, self._frame, adjoint=False)

    def adjoint(self, frame: Array) -> Array:
        return self._convolve(frame, self._scene, adjoint=True)

    def _convolve(self, source: Array, shape: Shape, adjoint: bool) -> Array:
        from deblur_core.blur._kernels import mix_planes

        spectra = self._analyse(source, self._scene[0])

        def mix(start: int, stop: int) -> None:
            mix_planes(spectra, self._transfers, adjoint, start, stop)

        parallel_for(spectra.shape[1], _RUN, mix)
        return self._synthesise(spectra, shape)

    def _as_complex(self, spectra: Array) -> Array:
        rows, columns = self._size[0], self._size[1] // 2 + 1
        return spectra[:, : 2 * rows * columns].view(np.result_type(spectra, 1j)).reshape(-1, rows, columns)

    def _analyse(self, volume: Array, depth: int) -> Array:
        """Each plane's spectrum as a row of real and imaginary parts in whole vectors, with room for `depth` rows."""
        from scipy import fft

        length = 2 * self._size[0] * (self._size[1] // 2 + 1)
        spectra = np.empty((depth, length + -length % LANES), volume.dtype)
        spectra[:, length:] = 0

        def transform(start: int, stop: int) -> None:
            slab = self._as_complex(spectra[start:stop])
            slab[:, : volume.shape[1]] = fft.rfft(volume[start:stop], self._size[1])
            slab[:, volume.shape[1] :] = 0
            if not np.may_share_memory(done := fft.fft(slab, axis=1, overwrite_x=True), slab):
                slab[:] = done

        parallel_for(len(volume), self._slab, transform)
        return spectra

    def _synthesise(self, spectra: Array, shape: Shape) -> Array:
        from scipy import fft

        volume = np.empty(shape, spectra.dtype)

        def transform(start: int, stop: int) -> None:
            rows = fft.ifft(self._as_complex(spectra[start:stop]), axis=1, overwrite_x=True)[:, : shape[1]]
            volume[start:stop] = fft.irfft(rows, self._size[1], overwrite_x=True)[..., : shape[2]]

        parallel_for(len(volume), self._slab, transform)
        return volume
