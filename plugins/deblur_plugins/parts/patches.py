"""Collaborative filtering of similar patches, with matches that can be used more than once."""

from collections.abc import Callable

import numpy as np

from deblur_core.toolkit import Array, parallel_for
from deblur_plugins.parts.bands import over_rows
from deblur_plugins.parts.opponent import from_opponent, to_opponent

_CUT_BY_FREQUENCY = (0.935 + 0.0325 * np.hypot(*np.indices((4, 4)))).astype(np.float32).ravel()


class PatchGroups:
    """The most similar patches near each patch of a guide image: float32, (1 or 3, H, W).

    `phase` shifts the grid of groups by a pixel or none along each axis.
    """

    def __init__(self, guide: Array, radius: int, phase: tuple[int, int] = (0, 0)) -> None:
        from deblur_plugins.parts.kernels import patches as kernels

        self._kernels, self._radius = kernels, radius
        shape = guide.shape[1:]
        rows, columns = shape[0] // 2 + 3, shape[1] // 2 + 2
        self._before = [radius + 4 + phase[0], radius + 2 + phase[1]]
        self._padding = [
            (b, 2 * (count + radius + 2) - n - b)
            for b, count, n in zip(self._before, (rows, columns), shape, strict=True)
        ]
        self._matches = np.empty((rows, kernels.GROUP, columns), np.int32)
        padded = np.pad(guide.sum(axis=0), self._padding, mode="reflect")
        apart = np.zeros((2, len(padded), padded.shape[1] // 2 + kernels.LANES), np.float32)
        apart[:, :, : -kernels.LANES] = padded[:, 0::2], padded[:, 1::2]
        parallel_for(
            rows,
            kernels.MATCH_ROWS,
            lambda start, stop: kernels.match(apart, radius, self._matches, start, stop),
        )

    def filter(self, channels: Array, cut: float, spared: int | None = None, parity: int | None = None) -> Array:
        """Threshold every group's 3-D spectrum at `cut`, and average the overlapping patches.

        `spared` is a colour difference, 1 or 2, to leave as it is. With a `parity`, only the even or the odd
        rows of groups are used, which still cover the image.
        """
        planes = enumerate(to_opponent(channels))
        return from_opponent([plane if n == spared else self._filter(plane, cut, parity) for n, plane in planes])

    def _filter(self, plane: Array, cut: float, parity: int | None) -> Array:
        padded = np.pad(np.ascontiguousarray(plane), self._padding, mode="reflect")
        sums = np.zeros((2, *padded.shape), np.float32)
        order = self._kernels.FREQUENCIES
        cuts = np.float32(cut) * _CUT_BY_FREQUENCY.reshape(4, 4)[np.ix_(order, order)].ravel()
        self._in_alternate_bands(
            lambda start, stop: self._kernels.filter_groups(
                padded, self._matches, self._radius, cuts, sums, start + (parity or 0), stop, 1 if parity is None else 2
            )
        )
        out = np.empty(plane.shape, np.float32)
        over_rows(self._kernels.average, out, sums, *self._before)
        return out

    def _in_alternate_bands(self, work: Callable[[int, int], None]) -> None:
        """Bands two apart never write to the same pixel, so the sums need no lock and no fixed order."""
        rows, band = len(self._matches), (self._radius + 3) // 2 * 2  # even, so that each keeps the parity

        def every_other(offset: int) -> None:
            parallel_for(rows - offset, 2 * band, lambda at, _: work(at + offset, min(at + offset + band, rows)))

        every_other(0)
        every_other(band)
