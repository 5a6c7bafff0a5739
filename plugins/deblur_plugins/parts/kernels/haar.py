"""Undecimated Haar shrinkage in two passes a level."""

from typing import Any

import numpy as np

from deblur_core.toolkit import Array, kernel
from deblur_plugins.parts.bands import over_rows

_RULES = ("soft", "hard", "garrote")


def shrink_haar(image: Array, cuts: Array, rule: str, gap: int = 1) -> Array:
    """`cuts` has a row for each level, finest first: the thresholds across, down and diagonally."""
    if not len(cuts):
        return image
    bands = np.empty((4, *image.shape), image.dtype)
    over_rows(
        _analyse,
        bands,
        np.require(image, requirements=["C", "W"]),
        gap,
        cuts[0].astype(image.dtype),
        _RULES.index(rule),
    )
    bands[0] = shrink_haar(bands[0], cuts[1:], rule, 2 * gap)
    out = np.empty(image.shape, image.dtype)
    over_rows(_synthesise, bands, gap, out)
    return out


@kernel
def _shrink(value: Any, cut: Any, rule: int) -> Any:
    zero = cut - cut
    if rule == 0:
        return value - min(max(value, -cut), cut)
    if rule == 1:
        return value if abs(value) > cut else zero
    return value - cut * cut / value if abs(value) > cut else zero


@kernel
def _rolled(row: Array, shift: int, out: Array) -> None:
    """out[x] = row[(x + shift) % n]."""
    shift %= row.size
    head, tail = row[shift:], out[row.size - shift :]
    for x in range(head.size):
        out[x] = head[x]
    for x in range(shift):
        tail[x] = row[x]


@kernel
def _analyse(bands: Array, image: Array, gap: int, cuts: Array, rule: int, start: int, stop: int) -> None:
    height, width = image.shape
    half = np.float32(0.5)
    b, d = np.empty(width, image.dtype), np.empty(width, image.dtype)
    for y in range(start, stop):
        a, c = image[y], image[(y + gap) % height]
        _rolled(a, gap, b)
        _rolled(c, gap, d)
        for band in range(4):
            across, down = np.float32(-1 if band & 1 else 1), np.float32(-1 if band & 2 else 1)
            out = bands[band, y]
            for x in range(width):
                out[x] = half * (a[x] + across * b[x] + down * (c[x] + across * d[x]))
            if band:
                cut = cuts[band - 1]
                for x in range(width):
                    out[x] = _shrink(out[x], cut, rule)


@kernel
def _synthesise(bands: Array, gap: int, out: Array, start: int, stop: int) -> None:
    height, width = out.shape
    eighth = np.float32(0.125)
    left, shifted = np.empty(width, out.dtype), np.empty(width, out.dtype)
    for y in range(start, stop):
        up = (y - gap) % height
        a, b, c, d = bands[0, y], bands[1, y], bands[2, y], bands[3, y]
        e, f, g, h = bands[0, up], bands[1, up], bands[2, up], bands[3, up]
        row = out[y]
        for x in range(width):
            left[x] = (a[x] + c[x] + e[x] - g[x]) - (b[x] + d[x] + f[x] - h[x])
        _rolled(left, -gap, shifted)
        for x in range(width):
            row[x] = eighth * ((a[x] + c[x] + e[x] - g[x]) + (b[x] + d[x] + f[x] - h[x]) + shifted[x])
