"""Pointwise work in one pass over memory, on all cores."""

import math
from collections.abc import Callable
from typing import TypeVar

import numpy as np

from deblur_core.numerics import arrays as plain
from deblur_core.numerics.arrays import Array, read_only
from deblur_core.numerics.parallel import band_height, parallel_for

Value = TypeVar("Value")

_SMALL = 1 << 18  # samples; on so few, threads cost more than they save


def blockwise(function: Callable[..., Value], *arrays: Array) -> list[Value]:
    """Call `function` on matching blocks of rows of equally shaped arrays, and list what it returns."""
    first = arrays[0]
    if first.size <= _SMALL:
        return [function(*arrays)]
    results: dict[int, Value] = {}

    def work(start: int, stop: int) -> None:
        results[start] = function(*(array[start:stop] for array in arrays))

    parallel_for(len(first), band_height(len(first), first.size), work)
    return [results[start] for start in sorted(results)]


def _suit_kernels(*arrays: Array) -> bool:
    """Whether they are contiguous, of one kind of float, and large enough to be worth loading numba for."""
    first = arrays[0]
    alike = all(
        array.flags.c_contiguous and (array.shape, array.dtype) == (first.shape, first.dtype) for array in arrays
    )
    return alike and first.size > _SMALL and first.dtype in (np.float32, np.float64)


def add_scaled(x: Array, alpha: float, p: Array) -> Array:
    """x += alpha p, in place. Returns x."""
    return _combine(x, p, 1, alpha)


def scale_and_add(p: Array, beta: float, s: Array) -> Array:
    """p = s + beta p, in place. Returns p."""
    return _combine(p, s, beta, 1)


def _combine(x: Array, y: Array, of_x: float, of_y: float) -> Array:
    def update(x: Array, y: Array) -> None:
        if of_x != 1:
            x *= of_x
        x += y if of_y == 1 else of_y * y

    if x.flags.writeable and _suit_kernels(x, y):
        from deblur_core.numerics._kernels import combine

        factors = x.dtype.type(of_x), x.dtype.type(of_y)
        blockwise(lambda x, y: combine(x, y, *factors), x.ravel(), read_only(y.ravel()))
    else:
        blockwise(update, x, y)
    return x


def copy_and_compare(target: Array, source: Array, before: Array) -> tuple[float, float]:
    """Copy `source` to `target`. Returns its norm, and its distance from `before`."""
    compiled = _suit_kernels(target, before)

    def copy(target: Array, source: Array, before: Array) -> tuple[float, float]:
        target[:] = source
        if not compiled:
            return plain.dot(target, target), plain.dot(move := target - before, move)
        from deblur_core.numerics._kernels import squared_size_and_move

        return squared_size_and_move(target.ravel(), read_only(before.ravel()))

    size, move = np.sqrt(np.sum(blockwise(copy, target, source, before), axis=0))
    return float(size), float(move)


def dot(a: Array, b: Array) -> float:
    """The inner product, accurate for float32 arrays of any size."""
    if not _suit_kernels(a, b):
        return plain.dot(a, b)
    from deblur_core.numerics._kernels import inner_product

    return sum(blockwise(inner_product, read_only(a.ravel()), read_only(b.ravel())))


def norm(a: Array) -> float:
    """The Euclidean norm over all entries."""
    return math.sqrt(dot(a, a))
