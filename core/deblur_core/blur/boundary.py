"""Boundary models: what the scene is taken to be outside the frame."""

from functools import cached_property
from typing import Any, Literal, get_args

import numpy as np

from deblur_core.errors import DeblurError
from deblur_core.numerics.arrays import Array, Shape, window

Boundary = Literal["unknown", "reflexive", "antireflexive", "periodic", "zero"]
BOUNDARIES: tuple[Boundary, ...] = get_args(Boundary)

_PADDING: dict[Boundary, dict[str, Any]] = {
    "reflexive": {"mode": "symmetric"},
    "antireflexive": {"mode": "reflect", "reflect_type": "odd"},
    "periodic": {"mode": "wrap"},
    "zero": {"mode": "constant"},
}


def check_boundary(name: object) -> Boundary:
    for boundary in BOUNDARIES:
        if name == boundary:
            return boundary
    raise DeblurError(f"There is no boundary called {name!r}. Choose from: {', '.join(BOUNDARIES)}.")


class _Margin:
    """Along one axis, the margin as a small matrix times the samples near the two ends."""

    def __init__(self, length: int, before: int, after: int, boundary: Boundary) -> None:
        reach = max(before, after) + 1
        index = np.arange(length)
        sources = index[(index < reach) | (index >= length - reach)]
        rows = np.pad(np.eye(sources.size), [(before, after), (0, 0)], **_PADDING[boundary])
        self.matrix = np.delete(rows, slice(before, before + sources.size), axis=0)
        self.sources = before + sources
        self.targets = np.r_[:before, before + length : before + length + after]

    @cached_property
    def gram_inverse(self) -> Array:
        return np.linalg.inv(np.eye(self.sources.size) + self.matrix.T @ self.matrix)

    def fill(self, lines: Array) -> None:
        lines[self.targets] = _product(self.matrix, lines[self.sources])

    def fold(self, lines: Array) -> None:
        lines[self.sources] += _product(self.matrix.T, lines[self.targets])


def _product(matrix: Array, lines: Array) -> Array:
    return np.tensordot(matrix.astype(lines.dtype), lines, 1)


class Extension:
    """E, which extends a frame by `before` and `after` samples on each axis, and its adjoint."""

    def __init__(self, shape: Shape, before: Shape, after: Shape, boundary: Boundary) -> None:
        self.frame = window(before, shape)
        self._widths = list(zip(before, after, strict=True))
        self._margins = [
            (axis, _Margin(shape[axis], *widths, boundary))
            for axis, widths in enumerate(self._widths)
            if boundary != "zero" and any(widths)
        ]

    def apply(self, x: Array) -> Array:
        padded = np.pad(x, self._widths)
        for axis, margin in self._margins:
            margin.fill(np.moveaxis(padded, axis, 0))
        return padded

    def adjoint(self, padded: Array) -> Array:
        """Fold the margin back onto the samples it was made from. Overwrites `padded`."""
        for axis, margin in self._margins:
            margin.fold(np.moveaxis(padded, axis, 0))
        return np.ascontiguousarray(padded[self.frame])

    def project(self, padded: Array) -> Array:
        """The nearest array that is the extension of some frame: E (EᵀE)⁻¹ Eᵀ."""
        padded = padded.copy()
        for axis, margin in self._margins:
            lines = np.moveaxis(padded, axis, 0)
            margin.fold(lines)
            lines[margin.sources] = _product(margin.gram_inverse, lines[margin.sources])
        return self.apply(padded[self.frame])
