"""Finding the camera's path: predict each cell's edges with the path so far, fit the path to them, and repeat."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from deblur_core.toolkit import Array, resized
from deblur_plugins.parts.camera_path import WAVES, Transfers, extents
from deblur_plugins.parts.cells import Cells

FINAL_WEIGHT = 3e-3  # of the edge prior
_HASTE = 0.7  # each step goes this much farther than the fit asks, as the fit is always timid
_SOFTNESSES = (0.45, 0.6, 0.8, 1.05)


def tremor(size: float, seed: int) -> Array:
    """A slight random path to start from, since no path at all has no direction to grow in."""
    return np.random.default_rng(seed).normal(0, size, (WAVES, 3))


@dataclass(frozen=True, eq=False)
class PathSearch:
    """Paths are in the pixels of `image`, whatever the scale that they are sought at.

    Attributes:
        across: Cells along the shorter side. With one, nothing shows a roll.
        farthest: Pixels from the middle of a PSF that a path is expected to stay within.
    """

    image: Array
    across: int
    farthest: float

    def _cells(self, scale: float, *paths: Array) -> Cells:
        roll, down, right = np.max([extents(path) for path in paths], axis=0)
        reach = int(scale * min(0.8 * roll + max(down, right), self.farthest)) + 4
        return Cells(resized(self.image, scale), reach, self.across)

    def improved(self, path: Array, scale: float, weights: Iterator[float], rounds: int) -> Array:
        cells = self._cells(scale, path)
        transfers = Transfers(cells.places, cells.side)
        for number, weight in zip(range(rounds), weights, strict=False):
            misfit = cells.misfit(cells.edges(transfers.of(scale * path), weight))
            fitted = Transfers(cells.places, misfit.side).descend(scale * path, misfit, scale * self.farthest) / scale
            path = fitted + _HASTE * (number < rounds - 1) * (fitted - path)
        return path

    def ranked(self, paths: list[Array], scale: float) -> list[Array]:
        """First the path under which the fewest edges explain the picture best."""
        cells = self._cells(scale, *paths)
        transfers = Transfers(cells.places, cells.side)
        return sorted(paths, key=lambda path: cells.edges(transfers.of(scale * path), FINAL_WEIGHT).energy)

    def softness(self, path: Array) -> float:
        """What the lens adds to the path."""
        cells = self._cells(1, path)
        misfit = cells.misfit(cells.edges(Transfers(cells.places, cells.side).of(path), FINAL_WEIGHT / 2))
        return min(_SOFTNESSES, key=lambda each: misfit(Transfers(cells.places, misfit.side, each).of(path))[0])
