"""A PSF as a list of taps, for direct sums."""

from typing import NamedTuple

import numpy as np

from deblur_core.numerics.arrays import Array


class Taps(NamedTuple):
    """Pairs of taps, one above the other, which share most of the pixels that they read. Empty pairs are left out.

    Attributes:
        rows, columns: Where each pair's upper tap lies.
        weights: (PSF, tap): the upper and the lower weight of each pair in turn.
    """

    rows: Array
    columns: Array
    weights: Array

    @classmethod
    def of(cls, psfs: Array) -> "Taps":
        """`psfs` is (PSF, height, width)."""
        padded = np.pad(psfs, [(0, 0), (0, 2), (0, 0)])
        used = np.asarray(padded.any(axis=0))
        in_step = (np.arange(len(used) - 1)[:, None] - used.argmax(axis=0)) % 2 == 0  # with each column's first tap
        rows, columns = (index.copy() for index in np.nonzero(in_step & (used[:-1] | used[1:])))
        pairs = np.stack([padded[:, rows, columns], padded[:, rows + 1, columns]], axis=-1)
        return cls(rows, columns, pairs.reshape(len(psfs), -1).copy())
