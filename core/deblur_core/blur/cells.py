"""The engine behind a blur that varies: weight, then convolve, one cell of the grid at a time.

Within a cell only the PSFs at its four corners count. Their windows are products of a ramp across and a ramp
down, so the transforms across are shared by a whole column of cells, and the four share one inverse.
"""

import itertools
from typing import NamedTuple

import numpy as np

from deblur_core.blur.fourier import fast_shape
from deblur_core.numerics.arrays import Array
from deblur_core.numerics.parallel import parallel_map


class Stretch(NamedTuple):
    """Along one axis, the scene's samples that lie between the same two nodes.

    Attributes:
        samples: Where they lie in the scene.
        lit: Where their light falls, in the full convolution.
        ramps: For each node that counts here, its index and its share of each sample.
        size: The length of their FFTs.
    """

    samples: slice
    lit: slice
    ramps: list[tuple[int, Array]]
    size: int


def stretches(shares: Array, reach: int) -> list[Stretch]:
    """`shares` is (sample, node), and `reach` the PSFs' size."""
    cell = np.minimum(np.argmax(shares > 0, axis=1), max(shares.shape[1] - 2, 0))
    found = []
    for start, stop in itertools.pairwise([0, *(np.flatnonzero(np.diff(cell)) + 1).tolist(), len(cell)]):
        ramps = [(int(node), shares[start:stop, node].copy()) for node in np.flatnonzero(shares[start:stop].any(0))]
        size = fast_shape([stop - start + reach - 1])[0]
        found.append(Stretch(slice(start, stop), slice(start, stop + reach - 1), ramps, size))
    return found


class Cells:
    """Works in the PSFs' dtype. `down` and `across` are (sample of the scene, node): the windows' two factors."""

    def __init__(self, psfs: Array, down: Array, across: Array) -> None:
        self._psfs = psfs
        height, width = psfs.shape[2:]
        self._rows = stretches(down.astype(psfs.dtype), height)
        self._columns = stretches(across.astype(psfs.dtype), width)
        self._scene = len(down), len(across)
        self._full = len(down) + height - 1, len(across) + width - 1
        self._frame = np.s_[height - 1 : len(down), width - 1 : len(across)]
        self._transfers: dict[tuple[int, ...], Array] = {}

    def _transfer(self, i: int, j: int, row: Stretch, column: Stretch) -> Array:
        from scipy import fft

        if (key := (i, j, row.size, column.size)) not in self._transfers:
            self._transfers[key] = fft.rfft2(self._psfs[i, j], key[2:])
        return self._transfers[key]

    def apply(self, scene: Array) -> Array:
        from scipy import fft

        def spread(column: Stretch) -> Array:
            weighted = [(j, fft.rfft(scene[:, column.samples] * ramp, column.size)) for j, ramp in column.ramps]
            strip = np.zeros((self._full[0], column.size // 2 + 1), weighted[0][1].dtype)
            for row in self._rows:
                total = np.zeros((row.size, strip.shape[1]), strip.dtype)
                for (i, ramp), (j, lines) in itertools.product(row.ramps, weighted):
                    spectrum = np.zeros_like(total)
                    np.multiply(_pairs(lines[row.samples]), ramp[:, None], out=_pairs(spectrum[: len(ramp)]))
                    spectrum = fft.fft(spectrum, axis=0, overwrite_x=True)
                    spectrum *= self._transfer(i, j, row, column)
                    total += spectrum
                strip[row.lit] += fft.ifft(total, axis=0, overwrite_x=True)[: _length(row.lit)]
            return np.asarray(fft.irfft(strip[self._frame[0]], column.size, overwrite_x=True))

        full = np.zeros((_length(self._frame[0]), self._full[1]), scene.dtype)
        for column, strip in zip(self._columns, parallel_map(spread, self._columns), strict=True):
            full[:, column.lit] += strip[:, : _length(column.lit)]
        return full[:, self._frame[1]].copy()

    def adjoint(self, frame: Array) -> Array:
        """Works on complex conjugates throughout, which spares conjugating every transfer."""
        from scipy import fft

        full, scene = np.zeros(self._full, frame.dtype), np.zeros(self._scene, frame.dtype)
        full[self._frame] = frame

        def gather(column: Stretch) -> None:
            strip = fft.rfft(full[:, column.lit], column.size).conj()
            gathered = {j: np.zeros((len(scene), strip.shape[1]), strip.dtype) for j, _ in column.ramps}
            for row in self._rows:
                spectrum = fft.ifft(strip[row.lit], row.size, axis=0)
                for (i, ramp), (j, lines) in itertools.product(row.ramps, gathered.items()):
                    product = spectrum * self._transfer(i, j, row, column)
                    part = _pairs(fft.fft(product, axis=0, overwrite_x=True)[: len(ramp)])
                    part *= ramp[:, None]
                    _pairs(lines)[row.samples] += part
            for j, ramp in column.ramps:
                scene[:, column.samples] += ramp * fft.irfft(gathered[j].conj(), column.size)[:, : len(ramp)]

        parallel_map(gather, self._columns)
        return scene


def _pairs(values: Array) -> Array:
    """Complex numbers as pairs of real ones, which a real factor scales faster."""
    return values.view(values.real.dtype)


def _length(part: slice) -> int:
    return int(part.stop - part.start)
