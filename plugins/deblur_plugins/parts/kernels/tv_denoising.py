"""The two halves of a dual step for total variation, with zero flux through the edges."""

from typing import Any

import numpy as np

from deblur_core.toolkit import Array, kernel


@kernel
def dual_step(u: Array, dual: Array, ahead: Array, radius: Any, momentum: Any, start: int, stop: int) -> None:
    """dual = project(ahead + ∇u / 8), and `ahead` runs on past it."""
    height, width = u.shape
    eighth = np.float32(0.125)
    down, across, factor = np.zeros(width, u.dtype), np.zeros(width, u.dtype), np.empty(width, u.dtype)
    for y in range(start, stop):
        row, below = u[y], u[min(y + 1, height - 1)]
        for x in range(width):
            down[x] = ahead[0, y, x] + eighth * (below[x] - row[x])
        for x in range(width - 1):
            across[x] = ahead[1, y, x] + eighth * (row[x + 1] - row[x])
        for x in range(width):
            factor[x] = radius / max(np.sqrt(down[x] * down[x] + across[x] * across[x]), radius)
        for axis in range(2):
            moved, old, new = across if axis else down, dual[axis, y], ahead[axis, y]
            for x in range(width):
                projected = moved[x] * factor[x]
                new[x] = projected + momentum * (projected - old[x])
                old[x] = projected


@kernel
def primal(u: Array, image: Array, dual: Array, start: int, stop: int) -> None:
    """u = image + div(dual)."""
    for y in range(start, stop):
        row, source, down, above, across = u[y], image[y], dual[0, y], dual[0, y - 1], dual[1, y]
        row[0] = source[0] + down[0] - above[0] + across[0]  # row -1, the last, is always zero
        for x in range(row.size - 1):
            row[x + 1] = source[x + 1] + down[x + 1] - above[x + 1] + across[x + 1] - across[x]
