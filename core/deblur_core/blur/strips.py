"""The engine behind a blur that varies, for PSFs of few taps: direct sums, one column of the grid at a time.

Mixing the column's PSFs afresh for every row costs little, so each pixel is convolved twice and not four times.
"""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from deblur_core.blur.taps import Taps
from deblur_core.numerics.arrays import Array, Shape, read_only
from deblur_core.numerics.parallel import parallel_for
from deblur_core.numerics.vectors import LANES

_BAND = 64  # rows in one piece of parallel work


class Strip(NamedTuple):
    """Within a band of rows, a run of the scene's columns that one column of PSFs acts on.

    Attributes:
        taps: Of only those PSFs that reach the band.
        shares: (PSF, row): their share of each row of the scene, from the band's first on.
        left: The first column.
        ramp: The PSFs' share of each.
    """

    taps: Taps
    shares: Array
    left: int
    ramp: Array


class Strips:
    """Takes what `Cells` takes."""

    def __init__(self, psfs: Array, down: Array, across: Array) -> None:
        self._psfs, self._down, self._across = psfs, down.astype(psfs.dtype), across.astype(psfs.dtype)
        self._size, self._scene = psfs.shape[2:], (len(down), len(across))
        self._frame = len(down) - self._size[0] + 1, len(across) - self._size[1] + 1

    def apply(self, scene: Array) -> Array:
        from deblur_core.blur._kernels import spread_strip

        return self._summed(spread_strip, scene, self._forward, self._frame)

    def adjoint(self, frame: Array) -> Array:
        from deblur_core.blur._kernels import gather_strip

        return self._summed(gather_strip, frame, self._backward, self._scene)

    @cached_property
    def _forward(self) -> list[list[Strip]]:
        return self._bands(self._psfs[..., ::-1, ::-1], self._frame[0], _BAND + self._size[0] - 1)

    @cached_property
    def _backward(self) -> list[list[Strip]]:
        return self._bands(self._psfs, self._scene[0], _BAND)

    def _bands(self, psfs: Array, height: int, reach: int) -> list[list[Strip]]:
        """The strips of each band, which depends on `reach` rows of the scene."""
        runs = [
            (column, start, ramp[start:stop].copy())
            for column, ramp in enumerate(self._across.T)
            for start, stop in np.flatnonzero(np.diff(np.r_[False, ramp > 0, False])).reshape(-1, 2).tolist()
        ]
        bands = []
        for top in range(0, height, _BAND):
            rows = self._down[top : top + reach]
            nodes = np.flatnonzero(rows.any(axis=0))
            shares = np.zeros((len(nodes), len(rows) + LANES), rows.dtype)
            shares[:, : len(rows)] = rows[:, nodes].T
            bands.append([Strip(Taps.of(psfs[nodes, column]), shares, left, ramp) for column, left, ramp in runs])
        return bands

    def _summed(self, add: Callable[..., None], source: Array, bands: list[list[Strip]], shape: Shape) -> Array:
        source, out = read_only(np.ascontiguousarray(source)), np.empty(shape, source.dtype)

        def band(start: int, stop: int) -> None:
            out[start:stop] = 0
            for strip in bands[start // _BAND]:
                add(source, *strip, self._size, out, start, stop)

        parallel_for(len(out), _BAND, band)
        return out
