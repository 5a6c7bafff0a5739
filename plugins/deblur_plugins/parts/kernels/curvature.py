"""The pull of total variation on a volume, a plane at a time."""

from typing import Any

import numpy as np

from deblur_core.toolkit import Array, kernel


@kernel
def _directions(f: Array, z: int, rounding: Any, out: Array) -> None:
    """∇f / √(|∇f|² + rounding²) in one plane, by forward differences. `out` has a row and column before the first."""
    depth, height, width = f.shape
    for y in range(height):
        row, deeper, below = f[z, y], f[min(z + 1, depth - 1), y], f[z, min(y + 1, height - 1)]
        dz, dy, dx = out[0, y + 1, 1:], out[1, y + 1, 1:], out[2, y + 1, 1:]
        for x in range(width - 1):
            dx[x] = row[x + 1] - row[x]
        dx[width - 1] = 0
        for x in range(width):
            a, b, c = deeper[x] - row[x], below[x] - row[x], dx[x]
            scale = f.dtype.type(1) / np.sqrt(a * a + b * b + c * c + rounding * rounding)
            dz[x], dy[x], dx[x] = a * scale, b * scale, c * scale


@kernel
def add_curvature(growth: Array, f: Array, weights: Array, rounding: Any, least: Any, start: int, stop: int) -> None:
    """growth += weights div(∇f / √(|∇f|² + rounding²)), the way in which total variation falls fastest."""
    _, height, width = f.shape
    fields = np.zeros((2, 3, height + 1, width + 1), f.dtype)
    for z in range(max(start - 1, 0), stop):
        here, before = fields[z % 2], fields[1 - z % 2]
        _directions(f, z, rounding, here)
        for y in range(height if z >= start else 0):
            for x in range(width):
                deeper = here[0, y + 1, x + 1] - before[0, y + 1, x + 1]
                within = here[1, y + 1, x + 1] - here[1, y, x + 1] + here[2, y + 1, x + 1] - here[2, y + 1, x]
                growth[z, y, x] = max(growth[z, y, x] + weights[z, y, x] * (deeper + within), least)
