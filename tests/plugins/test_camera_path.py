"""The camera's path as a model of a shake with roll."""

import numpy as np
from scipy import ndimage, optimize

from deblur_core.blur.fourier import transfer
from deblur_plugins.parts import psf_fitting
from deblur_plugins.parts.camera_path import WAVES, Transfers, psfs_of
from deblur_plugins.parts.edge_prediction import Edges
from deblur_plugins.parts.path_search import tremor
from helpers import problem

PLACES = np.array([[0, 0], [-0.6, 0.8], [0.3, -0.2]])


def test_a_roll_draws_what_turning_a_dot_does():
    path = np.zeros((WAVES, 3))
    path[0, 0] = 6  # pixels at a corner, which is 100 from the middle
    dot = np.zeros((121, 161))
    dot[30, 120] = 1
    angles = np.degrees(0.06 * np.cos(np.pi * (np.arange(40) + 0.5) / 40))
    trail = np.mean([ndimage.rotate(dot, angle, reshape=False, order=1) for angle in angles], axis=0)
    psf = psfs_of(path, np.array([[-0.3, 0.4]]))[0]
    down, right = (n // 2 for n in psf.shape)
    assert np.abs(psf - trail[30 - down : 31 + down, 120 - right : 121 + right]).sum() < 0.2


def test_its_transfer_functions_are_those_of_its_psfs():
    path = tremor(3, 0)
    for psf, found in zip(psfs_of(path, PLACES, 1), Transfers(PLACES, 32, 1).of(path), strict=True):
        expected = transfer(psf, tuple(n // 2 for n in psf.shape), (32, 32))
        assert np.abs(found - expected).max() < 0.01


def test_its_slope_agrees_with_finite_differences():
    transfers, path = Transfers(PLACES, 16), tremor(1, 1)
    target = transfers.of(tremor(1, 2))

    def misfit(found):
        return float(np.sum(np.abs(found - target) ** 2)), 2 * (found - target).conj()

    slope = transfers.misfit_and_slope(path, misfit)[1].ravel()
    expected = optimize.approx_fprime(path.ravel(), lambda p: misfit(transfers.of(p.reshape(-1, 3)))[0], 1e-3)
    assert np.linalg.norm(slope - expected) < 0.02 * np.linalg.norm(expected)


def test_a_psf_fitted_by_direct_sums_equals_that_by_ffts(monkeypatch):
    start = np.full((9, 13), 1 / 117, np.float32)
    correlations = Edges(np.float32(problem("motion:length=7,angle=30")[0].observed), start.shape).correlations(
        start, 0.01
    )
    direct = psf_fitting.fit_psf(correlations, start)
    monkeypatch.setattr(psf_fitting, "_SUMMED_DIRECTLY", 0)
    np.testing.assert_allclose(direct, psf_fitting.fit_psf(correlations, start), atol=1e-6)
    assert np.ptp(direct) > 0.01
