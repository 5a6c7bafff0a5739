"""Splitting an image's rows between the cores."""

from collections.abc import Callable, Iterable
from typing import Any, TypeVar

import numpy as np

from deblur_core.toolkit import Array, blockwise, parallel_for

Value = TypeVar("Value")

_SAMPLES = 1 << 17  # in one piece of work: enough to outweigh handing it to a thread


def over_rows(kernel: Callable[..., object], image: Array, *arguments: Any) -> None:
    """Call `kernel(image, *arguments, start, stop)` for bands of the image's rows, on all cores."""
    rows = max(1, _SAMPLES // image.shape[-1])
    parallel_for(image.shape[-2], rows, lambda start, stop: kernel(image, *arguments, start, stop))


def pointwise(function: Callable[..., Value], *stacks: Iterable[Array]) -> list[Value]:
    """`blockwise`, for each channel of arrays that have their channels first."""
    return [value for planes in zip(*stacks, strict=True) for value in blockwise(function, *planes)]


def fused(kernel: Callable[..., Value], *stacks: Iterable[Array], numbers: Iterable[float] = ()) -> list[Value]:
    """`pointwise`, for a kernel that takes flat arrays and then float32 numbers. The arrays must be contiguous."""
    rest = [np.float32(number) for number in numbers]

    def call(*blocks: Array) -> Value:
        assert all(block.flags.c_contiguous for block in blocks)
        return kernel(*(block.ravel() for block in blocks), *rest)

    return pointwise(call, *stacks)
