"""Pixel grids for the PSF models."""

import math

import numpy as np

from deblur_core.toolkit import Array

MAX_SIZE = 2001


def offsets(size: int) -> tuple[Array, Array]:
    """Rightward and upward distances from the pixel at index size // 2."""
    steps = np.arange(size, dtype=np.float64) - size // 2
    return steps[None, :], -steps[:, None]


def covering(radius: float) -> int:
    """The odd width that holds `radius`, within the limit."""
    return min(2 * math.ceil(radius) + 1, MAX_SIZE)
