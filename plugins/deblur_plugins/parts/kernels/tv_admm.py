"""`plain_gradient_step` for 2-D pictures, fused into two passes."""

from typing import Any

import numpy as np

from deblur_core.toolkit import Array, kernel


@kernel
def _shrinkage(s: Array, y: int, cut: Any, least: Any, factor: Array) -> None:
    factor[:] = 0
    for c in range(s.shape[1]):
        down, across = s[0, c, y], s[1, c, y]
        for x in range(factor.size):
            factor[x] += down[x] * down[x] + across[x] * across[x]
    for x in range(factor.size):
        factor[x] = max(np.float32(1) - cut / max(np.sqrt(factor[x]), cut), least)


@kernel
def advance(
    image: Array, s: Array, reflected: Array, relaxation: Any, cut: Any, least: Any, start: int, stop: int
) -> None:
    channels, height, width = image.shape
    factor = np.empty(width, np.float32)
    for y in range(start, stop):
        _shrinkage(s, y, cut, least, factor)
        for c in range(channels):
            row, below, down, across = image[c, y], image[c, (y + 1) % height], s[0, c, y], s[1, c, y]
            for x in range(width):
                down[x] += relaxation * (below[x] - row[x] - factor[x] * down[x])
            for x in range(width - 1):
                across[x] += relaxation * (row[x + 1] - row[x] - factor[x] * across[x])
            across[-1] += relaxation * (row[0] - row[-1] - factor[-1] * across[-1])
        _shrinkage(s, y, cut, least, factor)
        for axis in range(2):
            for c in range(channels):
                source, out = s[axis, c, y], reflected[axis, c, y]
                for x in range(width):
                    out[x] = (factor[x] + factor[x] - np.float32(1)) * source[x]


@kernel
def negative_divergence(out: Array, field: Array, start: int, stop: int) -> None:
    for c in range(len(out)):
        for y in range(start, stop):
            row, down, above, across = out[c, y], field[0, c, y], field[0, c, y - 1], field[1, c, y]
            row[0] = above[0] - down[0] + across[-1] - across[0]
            for x in range(row.size - 1):
                row[x + 1] = above[x + 1] - down[x + 1] + across[x] - across[x + 1]
