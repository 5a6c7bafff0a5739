"""The engine behind a blur that varies, for PSFs of few taps: direct sums, one column of the grid at a time.

Mixing two PSFs afresh for every row costs next to nothing, so each pixel is convolved twice and not four times.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from deblur_core.blur.taps import Taps
from deblur_core.numerics.arrays import Array, Shape, read_only
from deblur_core.numerics.parallel import parallel_for

_BAND = 64  # rows in one piece of parallel work


class Strip(NamedTuple):
    """A run of the scene's columns that one column of PSFs acts on.

    Attributes:
        left: The first of them.
        ramp: The PSFs' share of each.
    """

    left: int
    ramp: Array
    taps: Taps


class Strips:
    """Takes what `Cells` takes."""

    def __init__(self, psfs: Array, down: Array, across: Array) -> None:
        self._down, self._size = down.astype(psfs.dtype, order="C"), psfs.shape[2:]
        self._scene = len(down), len(across)
        self._frame = len(down) - self._size[0] + 1, len(across) - self._size[1] + 1
        self._forward, self._backward = _strips(psfs[..., ::-1, ::-1], across), _strips(psfs, across)

    def apply(self, scene: Array) -> Array:
        from deblur_core.blur._kernels import spread_strip

        return self._summed(spread_strip, scene, self._forward, self._frame)

    def adjoint(self, frame: Array) -> Array:
        from deblur_core.blur._kernels import gather_strip

        return self._summed(gather_strip, frame, self._backward, self._scene)

    def _summed(self, add: Callable[..., None], source: Array, strips: list[Strip], shape: Shape) -> Array:
        source, out = read_only(np.ascontiguousarray(source)), np.empty(shape, source.dtype)

        def band(start: int, stop: int) -> None:
            out[start:stop] = 0
            for left, ramp, taps in strips:
                add(source, taps, self._size, self._down, left, ramp, out, start, stop)

        parallel_for(len(out), _BAND, band)
        return out


def _strips(psfs: Array, across: Array) -> list[Strip]:
    found = []
    for ramp, column in zip(across.T.astype(psfs.dtype), psfs.swapaxes(0, 1), strict=True):
        for start, stop in np.flatnonzero(np.diff(np.r_[False, ramp > 0, False])).reshape(-1, 2).tolist():
            found.append(Strip(start, ramp[start:stop].copy(), Taps.of(column)))
    return found
