"""Pointwise work in one pass over memory, on all cores, written as plain NumPy."""

import math
from collections.abc import Callable
from typing import TypeVar

from deblur_core.numerics import arrays as plain
from deblur_core.numerics.arrays import Array
from deblur_core.numerics.parallel import parallel_for

Value = TypeVar("Value")

_BLOCK = 1 << 17  # samples; a few such blocks and their temporaries fit the cache


def blockwise(function: Callable[..., Value], *arrays: Array) -> list[Value]:
    """Call `function` on matching blocks of rows of equally shaped arrays, and list what it returns."""
    first = arrays[0]
    if first.size <= 2 * _BLOCK:
        return [function(*arrays)]
    rows = max(1, _BLOCK * len(first) // first.size)
    results: dict[int, Value] = {}

    def work(start: int, stop: int) -> None:
        results[start] = function(*(array[start:stop] for array in arrays))

    parallel_for(len(first), rows, work)
    return [results[start] for start in sorted(results)]


def add_scaled(x: Array, alpha: float, p: Array) -> Array:
    """x += alpha p, in place. Returns x."""

    def update(x: Array, p: Array) -> None:
        x += alpha * p

    blockwise(update, x, p)
    return x


def scale_and_add(p: Array, beta: float, s: Array) -> Array:
    """p = s + beta p, in place. Returns p."""

    def update(p: Array, s: Array) -> None:
        p *= beta
        p += s

    blockwise(update, p, s)
    return p


def dot(a: Array, b: Array) -> float:
    """The inner product, accurate for float32 arrays of any size."""
    alike = a.shape == b.shape and a.flags.c_contiguous and b.flags.c_contiguous
    return sum(blockwise(plain.dot, a.ravel(), b.ravel())) if alike else plain.dot(a, b)


def norm(a: Array) -> float:
    """The Euclidean norm over all entries."""
    return math.sqrt(dot(a, a))
