"""A blur that varies across the frame."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from deblur_core.blur.boundary import Boundary, Extension
from deblur_core.blur.cells import Cells
from deblur_core.blur.convolution import Engine, Extended, suits_direct_sums
from deblur_core.blur.grid import interpolated, node_positions, normalise_grid, shares
from deblur_core.blur.operator import PsfOperator
from deblur_core.blur.strips import Strips
from deblur_core.blur.taps import Taps
from deblur_core.numerics.arrays import Array, Shape


class VaryingBlur(PsfOperator):
    """Each point of the scene spreads its light by a mix of the four PSFs nearest to it.

    K x = Σ kₚ * (wₚ x), with bilinear windows wₚ that sum to 1, so that no light is gained or lost
    (Hirsch, Sra, Schölkopf and Harmeling, 2010).

    Args:
        psfs: (rows, columns, h, w), on an even grid from corner to corner. Each is normalised to sum 1.
        shape: The observed image's shape: (H, W), or with channels last.
        boundary, psf_center: As for `Blur`.

    Attributes:
        nodes: The image's rows, and its columns, that the PSFs belong to.

    >>> VaryingBlur([[[[0, 1, 0]], [[1, 0, 1]]]], (1, 5)).psf_at(0, 2)
    array([[0.25, 0.5 , 0.25]])
    """

    def __init__(
        self,
        psfs: ArrayLike,
        shape: Sequence[int],
        boundary: Boundary = "reflexive",
        psf_center: Sequence[int] | None = None,
    ) -> None:
        self.psfs = normalise_grid(psfs)
        self.psfs.flags.writeable = False
        super().__init__(self.psfs[0, 0], shape, boundary, psf_center)
        self.nodes = tuple(map(node_positions, self.psfs.shape[:2], self.shape))

    @property
    def weights(self) -> Array:
        return self.psfs

    def psf_at(self, row: float, column: float) -> Array:
        """What becomes of a point of light at this pixel."""
        return np.asarray(interpolated(self.psfs, self.nodes, row, column)[0, 0])

    def _like(self, weights: Array, shape: Shape, boundary: Boundary, center: Shape, corner: Shape) -> "VaryingBlur":
        blur = VaryingBlur(weights, shape, boundary, center)
        blur.nodes = tuple(nodes - start for nodes, start in zip(self.nodes, corner or (0, 0), strict=True))
        return blur

    def _make_engine(self, weights: Array) -> Engine:
        kind = Strips if suits_direct_sums(self._pairs() / self._overlap(), self._frame_shape) else Cells
        engine: Engine = kind(weights, *(shares(self.nodes[axis], self._sources(axis)) for axis in (0, 1)))
        if self.boundary == "unknown":
            return engine
        return Extended(engine, Extension(self._frame_shape, self._before, self.psf_center, self.boundary))

    def _pairs(self) -> float:
        """About how many pairs of taps a direct sum takes, going by a few PSFs together with the next one down."""
        rows, columns = self.psfs.shape[:2]
        some = [(i, j) for i in {0, (rows - 1) // 2, max(rows - 2, 0)} for j in {0, columns // 2, columns - 1}]
        return float(np.mean([Taps.of(self.psfs[i : i + 2, j]).rows.size for i, j in some]))

    def _overlap(self) -> float:
        """How many times the cells' FFTs cover the picture."""
        gaps = [nodes[1] - nodes[0] if len(nodes) > 1 else np.inf for nodes in self.nodes]
        return float(np.prod(1 + np.divide(self.psf_shape, gaps)))

    def _sources(self, axis: int) -> Array:
        """Where each sample of the extended scene takes its PSF from. A copy of a pixel keeps that pixel's."""
        length, before, after = self.shape[axis], self._before[axis], self.psf_center[axis]
        if self.boundary == "periodic":
            return np.pad(np.arange(length), (before, after), "wrap")
        if self.boundary == "reflexive":
            return np.pad(np.arange(length), (before, after), "symmetric")
        return np.arange(-before, length + after)
