"""Compiled sums on flat arrays of one precision, which their numbers share."""

from typing import Any

from deblur_core.numerics.arrays import Array
from deblur_core.numerics.parallel import kernel

_RUN = 4096  # samples summed in the arrays' own precision before float64 takes over


@kernel
def combine(x: Array, y: Array, of_x: Any, of_y: Any) -> None:
    for i in range(x.size):
        x[i] = of_x * x[i] + of_y * y[i]


@kernel
def inner_product(x: Array, y: Array) -> float:
    total = 0.0
    for start in range(0, x.size, _RUN):
        a, b, run = x[start : start + _RUN], y[start : start + _RUN], x.dtype.type(0)
        for i in range(a.size):
            run += a[i] * b[i]
        total += run
    return total


@kernel
def squared_size_and_move(now: Array, before: Array) -> tuple[float, float]:
    size = move = 0.0
    for start in range(0, now.size, _RUN):
        a, b = now[start : start + _RUN], before[start : start + _RUN]
        run_size = run_move = now.dtype.type(0)
        for i in range(a.size):
            run_size += a[i] * a[i]
            run_move += (a[i] - b[i]) * (a[i] - b[i])
        size, move = size + run_size, move + run_move
    return size, move
