"""Grids of PSFs: arrays of shape (rows, columns, h, w), whose outer PSFs belong to the picture's corner pixels."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from deblur_core.blur.fourier import irfft, rfft
from deblur_core.blur.psf import normalise_psf, trim_psf
from deblur_core.errors import DeblurError
from deblur_core.numerics.arrays import Array, Shape, Window, as_real, window


def is_grid(psf: Array | None) -> bool:
    return psf is not None and psf.ndim == 4


def normalise_grid(psfs: ArrayLike) -> Array:
    """A float64 copy in which each PSF sums to 1."""
    grid = as_real(psfs, "grid of PSFs").astype(np.float64)
    if grid.ndim != 4:
        raise DeblurError(f"A grid of PSFs has shape (rows, columns, height, width), not {grid.shape}.")
    for row, column in np.ndindex(grid.shape[:2]):
        try:
            grid[row, column] = normalise_psf(grid[row, column])
        except DeblurError as error:
            raise DeblurError(f"In row {row + 1}, column {column + 1} of the grid: {error}") from error
    return grid


def normalised(psf: ArrayLike) -> Array:
    """A PSF or a grid, in its working form."""
    weights = as_real(psf, "PSF")
    return normalise_grid(weights) if is_grid(weights) else normalise_psf(weights)


def each_psf(change: Callable[[Array], Array], psf: Array) -> Array:
    """Change a PSF, or each of a grid's. Those that come out smaller than others are padded about their centres."""
    if not is_grid(psf):
        return change(psf)
    changed = [change(one) for row in psf for one in row]
    shape = np.max([one.shape for one in changed], axis=0)
    grid = np.zeros((len(changed), *shape))
    for target, one in zip(grid, changed, strict=True):
        target[window(tuple(shape // 2 - np.array(one.shape) // 2), one.shape)] = one
    return grid.reshape(*psf.shape[:2], *shape)


def trim_grid(psfs: Array, center: Shape) -> tuple[Array, Shape]:
    """Drop the frame that is empty in every PSF, and give the centre's new index."""
    used, moved = trim_psf(np.abs(psfs).max(axis=(0, 1)), center)
    return psfs[:, :, *window((center[0] - moved[0], center[1] - moved[1]), used.shape)], moved


def node_positions(count: int, length: int) -> Array:
    """The pixels along one axis that a grid's PSFs belong to."""
    return np.linspace(0, max(length - 1, 1), count)


def shares(nodes: Array, positions: ArrayLike) -> Array:
    """(position, node): how much each node's PSF counts at each position. Every row sums to 1."""
    return np.stack([np.interp(np.atleast_1d(positions), nodes, unit) for unit in np.eye(len(nodes))], axis=-1)


def interpolated(psfs: Array, nodes: tuple[Array, ...], rows: ArrayLike, columns: ArrayLike) -> Array:
    """The grid of the PSFs at these rows and columns of the picture."""
    down, across = shares(nodes[0], rows), shares(nodes[1], columns)
    return np.asarray(np.einsum("ar,bc,rchw->abhw", down, across, psfs, optimize=True))


def psf_at(psf: Array, shape: Shape, row: float, column: float) -> Array:
    """The PSF at one pixel of a picture of `shape`. A plain PSF is the same at all."""
    if not is_grid(psf):
        return psf
    return np.asarray(interpolated(psf, tuple(map(node_positions, psf.shape[:2], shape)), row, column)[0, 0])


def middle_psf(psf: Array) -> Array:
    """One PSF to stand for a grid, or a plain PSF itself."""
    return psf_at(psf, (3, 3), 1, 1)


def psf_within(psf: Array, shape: Shape, region: Window) -> Array:
    """The grid for a cut-out, from its own corner to corner. A plain PSF stays as it is."""
    if not is_grid(psf):
        return psf
    nodes, places = tuple(map(node_positions, psf.shape[:2], shape)), []
    for part, length, count in zip(region, shape, psf.shape[:2], strict=False):
        start, stop, _ = part.indices(length)
        # The new nodes fall between the old, so twice as many are needed to follow them.
        cells = count - 1 if stop - start == length else math.ceil(2 * (count - 1) * (stop - start) / length)
        places.append(np.linspace(start, stop - 1, cells + 1))
    return interpolated(psf, nodes, *places)


def sharpest_psf(psfs: Array) -> Array:
    flat = psfs.reshape(-1, *psfs.shape[2:])
    return np.asarray(flat[np.argmax(np.sum(flat**2, axis=(1, 2)))])


def mean_power_psf(psfs: Array) -> Array:
    """A kernel that passes as much of each frequency as the grid does on average. It has no use as a blur."""
    shape = tuple(2 * side - 1 for side in psfs.shape[2:])
    power = np.mean([np.abs(rfft(psf, shape)) ** 2 for row in psfs for psf in row], axis=0)
    return np.fft.fftshift(irfft(np.sqrt(power).astype(complex), shape))
