"""Compiled direct correlation. Indices are unsigned so that the inner loops vectorise."""

from typing import Any

import numpy as np

from deblur_core.numerics.arrays import Array, Shape
from deblur_core.numerics.parallel import kernel


@kernel
def _padded_rows(source: Array, pad: Shape, first: int, rows: int, width: int) -> Array:
    """Rows of the zero-padded source, as one flat array."""
    band = np.empty((rows, width), source.dtype)
    for y in range(rows):
        inside = first + y - pad[0]
        used = source.shape[1] if 0 <= inside < source.shape[0] else 0
        for x in range(pad[1]):
            band[y, x] = 0
        middle = band[y, pad[1] :]
        for x in range(used):
            middle[x] = source[inside, x]
        for x in range(used, middle.size):
            middle[x] = 0
    return band.reshape(-1)


@kernel
def _weighted_sum(flat: Array, base: int, offsets: Array, weights: Array, out: Array) -> None:
    """out[j] = Σ weights[k] flat[base + offsets[k] + j], eight taps to a pass over `out`."""
    out[:] = 0
    last = offsets.size - 1
    at = np.empty(8, np.uint64)
    w = np.empty(8, weights.dtype)
    for first in range(0, offsets.size, 8):
        for k in range(8):
            at[k] = base + offsets[min(first + k, last)]
            w[k] = weights[first + k] if first + k <= last else 0
        a0, a1, a2, a3, a4, a5, a6, a7 = at[0], at[1], at[2], at[3], at[4], at[5], at[6], at[7]
        w0, w1, w2, w3, w4, w5, w6, w7 = w[0], w[1], w[2], w[3], w[4], w[5], w[6], w[7]
        for i in range(out.size):
            j = np.uint64(i)
            out[j] += (w0 * flat[a0 + j] + w1 * flat[a1 + j] + w2 * flat[a2 + j] + w3 * flat[a3 + j]) + (
                w4 * flat[a4 + j] + w5 * flat[a5 + j] + w6 * flat[a6 + j] + w7 * flat[a7 + j]
            )


@kernel
def correlate(source: Array, taps: Any, pad: Shape, out: Array, start: int, stop: int) -> None:
    width = out.shape[1] + taps.shape[1] - 1
    flat = _padded_rows(source, pad, start, stop - start + taps.shape[0] - 1, width)
    offsets = np.empty(taps.size, np.int64)
    weights = np.empty(taps.size, taps.dtype)
    count = 0
    for y in range(taps.shape[0]):
        for x in range(taps.shape[1]):
            if taps[y, x] != 0:
                offsets[count], weights[count] = y * width + x, taps[y, x]
                count += 1
    for y in range(start, stop):
        _weighted_sum(flat, (y - start) * width, offsets[:count], weights[:count], out[y])


@kernel
def correlate_separable(source: Array, taps: Any, pad: Shape, out: Array, start: int, stop: int) -> None:
    column, row = taps
    width = out.shape[1] + row.size - 1
    flat = _padded_rows(source, pad, start, stop - start + column.size - 1, width)
    down, across = np.empty(column.size, np.int64), np.empty(row.size, np.int64)
    for k in range(column.size):
        down[k] = k * width
    for k in range(row.size):
        across[k] = k
    line = np.empty(width, out.dtype)
    for y in range(start, stop):
        _weighted_sum(flat, (y - start) * width, down, column, line)
        _weighted_sum(line, np.int64(0), across, row, out[y])  # type: ignore[arg-type]


@kernel
def correlate_by_row(source: Array, rows: Array, columns: Array, table: Array, lag: int, out: Array) -> None:
    """out[y, x] = Σ table[y + lag rows[k], k] source[y + rows[k], x + columns[k]]: the taps change from row to row."""
    flat, offsets = source.reshape(-1), rows * source.shape[1] + columns
    weights = np.empty(rows.size, table.dtype)
    for y in range(out.shape[0]):
        for k in range(rows.size):
            weights[k] = table[y + lag * rows[k], k]
        _weighted_sum(flat, y * source.shape[1], offsets, weights, out[y])
