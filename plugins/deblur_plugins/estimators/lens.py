from collections.abc import Iterator

import numpy as np

from deblur_core import Candidate, Estimator, Traits, View
from deblur_core.toolkit import Array
from deblur_plugins.parts.cells import Cells, nodes
from deblur_plugins.parts.edge_prediction import Correlations
from deblur_plugins.parts.psf_fitting import fit_psf, reach, tidied

_HALF = 7  # of a PSF's frame
_ROUNDS = 4
_EDGE_WEIGHT = 3e-3
_OWN_WIDTH = 0.25  # the variance that a sharp picture's edges have of their own
_TELLING = 0.5  # the variance that the corners must add, for it to matter


class Lens(Estimator):
    """Softness that grows from the middle outwards, as most lenses have when wide open.

    The PSF is a Gaussian whose variances along and across the radius each grow with its square. Those three
    numbers are fitted to free-form PSFs from all over the frame, so that no one part of the scene decides.
    """

    traits = Traits(title="Soft corners", use="Wide apertures and cheap lenses.")

    def candidates(self, view: View) -> Iterator[Candidate]:
        if not (view.whole and view.leads) or reach(view.leads[0]).max() > _HALF:
            return
        cells = Cells(view.image, 2 * _HALF)
        numbers = np.zeros(3)
        for number in range(_ROUNDS):
            psfs = _gaussians(cells.places, numbers, _OWN_WIDTH)
            numbers = _fit(cells.places, cells.correlations(psfs, _EDGE_WEIGHT), psfs)
            if numbers[1:].max() < _TELLING * (number + 1) / _ROUNDS:
                return
        places = nodes(view.image.shape)
        grid = _gaussians(places.reshape(-1, 2), numbers, 0.05)
        yield Candidate(grid.reshape(*places.shape[:2], *grid.shape[1:]), "a lens that softens towards the corners")


def _offsets(places: Array) -> tuple[Array, Array]:
    """Of each pixel of a PSF at each place: along the radius, and across it."""
    down, right = np.mgrid[-_HALF : _HALF + 1, -_HALF : _HALF + 1]
    angle = np.arctan2(*places.T)[:, None, None]
    return down * np.sin(angle) + right * np.cos(angle), down * np.cos(angle) - right * np.sin(angle)


def _gaussians(places: Array, numbers: Array, least: float) -> Array:
    """`numbers` are the variance in the middle, and what a corner adds along and across the radius."""
    squares = np.sum(places**2, axis=1)[:, None, None]
    pairs = zip(_offsets(places), numbers[1:], strict=True)
    psfs = np.exp(-sum(offset**2 / (least + numbers[0] + growth * squares) for offset, growth in pairs) / 2)
    return np.asarray(psfs / psfs.sum(axis=(1, 2), keepdims=True), np.float32)


def _fit(places: Array, cells: list[Correlations], starts: Array) -> Array:
    from scipy.optimize import least_squares

    psfs = np.array([tidied(fit_psf(cell, start), 0.05) for cell, start in zip(cells, starts, strict=True)])
    widths = np.sqrt([np.sum(psfs * offset**2, axis=(1, 2)) for offset in _offsets(places)])
    squares = np.sum(places**2, axis=1)
    trust = np.array([max(cell.auto[0, 0], 0) for cell in cells]) ** 0.25

    def misfit(numbers: Array) -> Array:
        model = np.sqrt(_OWN_WIDTH + numbers[0] + np.outer(numbers[1:], squares))
        return np.asarray((model - widths) * trust / (trust.mean() + 1e-12)).ravel()

    return np.asarray(least_squares(misfit, [0.2] * 3, bounds=(0, _HALF**2 / 6), loss="soft_l1", f_scale=0.15).x)
