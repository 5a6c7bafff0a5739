"""Picking parts of a large picture to stand for the whole."""

import itertools
from collections.abc import Sequence

import numpy as np

from deblur_core.numerics.arrays import Array, Shape, Window, window


def spread_windows(shape: Shape, size: Shape, most: int) -> list[Window]:
    """Evenly spaced windows of at most `size`, up to `most` along each axis."""
    size = tuple(map(min, shape, size))
    starts = [
        np.linspace(0, length - side, min(most, max(1, round(length / side))) + 2)[1:-1].astype(int)
        if length < 1.5 * side
        else np.linspace(0, length - side, min(most, round(length / side))).astype(int)
        for length, side in zip(shape, size, strict=False)
    ]
    return [window(tuple(map(int, corner)), size) for corner in itertools.product(*starts)]


def detail(part: Array, axes: int) -> float:
    """The mean squared difference between samples four apart: edges count, fine noise less so."""
    coarse = part[(slice(None, None, 4),) * axes].astype(np.float64)
    return sum(float(np.mean(np.diff(coarse, axis=axis) ** 2)) for axis in range(axes) if coarse.shape[axis] > 1)


def typical_window(image: Array, size: Shape) -> Window:
    """The window whose detail is nearest the picture's average."""
    windows = spread_windows(image.shape[: len(size)], size, 8)
    details = np.array([detail(image[part], len(size)) for part in windows])
    return windows[int(np.argmin(np.abs(details - details.mean())))]


def with_halo(region: Window, halos: Sequence[int]) -> tuple[Window, Window]:
    """The region widened by its surroundings, and where the region lies within that."""
    outer = tuple(slice(max(part.start - halo, 0), part.stop + halo) for part, halo in zip(region, halos, strict=True))
    return outer, tuple(
        slice(part.start - wide.start, part.stop - wide.start) for part, wide in zip(region, outer, strict=True)
    )
