"""Sliding-window statistics."""

from typing import Any

import numpy as np

from deblur_core.toolkit import Array, kernel


@kernel
def _middle(a: Any, b: Any, c: Any) -> Any:
    return max(min(a, b), min(max(a, b), c))


@kernel
def median3(out: Array, padded: Array, start: int, stop: int) -> None:
    """With each column of three sorted, the median is the middle of three candidates."""
    width = padded.shape[1]
    low, mid, high = np.empty(width, out.dtype), np.empty(width, out.dtype), np.empty(width, out.dtype)
    for y in range(start, stop):
        a, b, c, row = padded[y], padded[y + 1], padded[y + 2], out[y]
        for x in range(width):
            low[x], mid[x], high[x] = min(a[x], b[x], c[x]), _middle(a[x], b[x], c[x]), max(a[x], b[x], c[x])
        for x in range(width - 2):
            row[x] = _middle(
                max(low[x], low[x + 1], low[x + 2]),
                _middle(mid[x], mid[x + 1], mid[x + 2]),
                min(high[x], high[x + 1], high[x + 2]),
            )


@kernel
def local_moments(image: Array, size: int, mean: Array, variance: Array, start: int, stop: int) -> None:
    """Sums are in float64, since the variance is a small difference of large numbers."""
    height, width = image.shape
    before = size // 2
    columns, windows = np.zeros((2, width + size)), np.empty((2, width))
    sums, squares = columns[0, before:], columns[1, before:]
    for y in range(start - size + 1, stop):
        for line, sign in ((y - before + size - 1, 1.0), (y - before - 1, -1.0)):
            if max(0, start - before) <= line < height:
                row = image[line]
                for x in range(width):
                    sums[x] += sign * row[x]
                    squares[x] += sign * row[x] * row[x]
        if y < start:
            continue
        windows[:] = 0
        for moment in range(2):
            total = windows[moment]
            for k in range(size):
                shifted = columns[moment, k:]
                for x in range(width):
                    total[x] += shifted[x]
        for x in range(width):
            average = windows[0, x] / size**2
            mean[y, x] = average
            variance[y, x] = max(windows[1, x] / size**2 - average * average, 0.0)


@kernel
def pull_to_mean(image: Array, mean: Array, variance: Array, noise: Any, start: int, stop: int) -> None:
    for y in range(start, stop):
        row, m, v = image[y], mean[y], variance[y]
        for x in range(row.size):
            row[x] = row[x] - noise / v[x] * (row[x] - m[x]) if v[x] > noise else m[x]
