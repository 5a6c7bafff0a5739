"""The engine behind a blur that varies, for PSFs of few taps: direct sums, one column of the grid at a time.

Mixing two PSFs afresh for every row costs next to nothing, so each pixel is convolved twice and not four times.
"""

from typing import NamedTuple

import numpy as np

from deblur_core.numerics.arrays import Array
from deblur_core.numerics.parallel import parallel_map


class Strip(NamedTuple):
    """The scene's columns that one column of PSFs acts on.

    Attributes:
        ramp: Its share of each of them.
        places: The rows, and the columns, of the taps that any of its PSFs has, turned half round.
        taps: (node, tap): their values.
    """

    samples: slice
    ramp: Array
    places: tuple[Array, ...]
    taps: Array


class Strips:
    """Takes what `Cells` takes."""

    def __init__(self, psfs: Array, down: Array, across: Array) -> None:
        self._down, self._reach = down.astype(psfs.dtype), (psfs.shape[2] - 1, psfs.shape[3] - 1)
        self._width, self._strips = len(across), []
        for ramp, column in zip(across.T.astype(psfs.dtype), psfs[..., ::-1, ::-1].swapaxes(0, 1), strict=True):
            places = tuple(index.copy() for index in np.nonzero(column.any(axis=0)))
            for start, stop in np.flatnonzero(np.diff(np.r_[False, ramp > 0, False])).reshape(-1, 2).tolist():
                self._strips.append(Strip(slice(start, stop), ramp[start:stop].copy(), places, column[:, *places]))

    def apply(self, scene: Array) -> Array:
        from deblur_core.blur._kernels import correlate_by_row

        (tall, wide), dtype = self._reach, scene.dtype

        def spread(strip: Strip) -> Array:
            weighted = np.zeros((len(scene), len(strip.ramp) + 2 * wide), dtype)
            np.multiply(scene[:, strip.samples], strip.ramp, out=weighted[:, wide : wide + len(strip.ramp)])
            lit = np.empty((len(scene) - tall, len(strip.ramp) + wide), dtype)
            correlate_by_row(weighted, strip.places[0], strip.places[1], self._down @ strip.taps, 1, lit)
            return lit

        full = np.zeros((len(scene) - tall, self._width + wide), dtype)
        for strip, lit in zip(self._strips, parallel_map(spread, self._strips), strict=True):
            full[:, strip.samples.start : strip.samples.stop + wide] += lit
        return full[:, wide : self._width].copy()

    def adjoint(self, frame: Array) -> Array:
        from deblur_core.blur._kernels import correlate_by_row

        tall, wide = self._reach
        full, scene = (
            np.pad(np.ascontiguousarray(frame), [(tall, tall), (wide, wide)]),
            np.zeros((len(self._down), self._width), frame.dtype),
        )

        def gather(strip: Strip) -> Array:
            gathered = np.empty((len(scene), len(strip.ramp)), frame.dtype)
            rows, columns = tall - strip.places[0], wide - strip.places[1] + strip.samples.start
            correlate_by_row(full, rows, columns, self._down @ strip.taps, 0, gathered)
            gathered *= strip.ramp
            return gathered

        for strip, gathered in zip(self._strips, parallel_map(gather, self._strips), strict=True):
            scene[:, strip.samples] += gathered
        return scene
