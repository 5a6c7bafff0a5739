"""The default method on pictures that break the textbook model."""

import numpy as np
import pytest
from skimage import restoration

from deblur_core import make_psf, metrics, restore
from helpers import gain, problem, reference_blur, scene, shake, star_field

CASE, PSF = problem(shake(), 160)


def test_beats_a_wiener_filter_tuned_against_the_truth():
    padded = np.pad(CASE.observed, 40, mode="edge")
    peers = [restoration.wiener(padded, PSF, b, clip=False)[40:-40, 40:-40] for b in np.geomspace(1e-4, 1, 12)]
    tuned = max(metrics.isnr(image, CASE.truth, CASE.observed) for image in peers)
    assert gain(CASE, PSF) > gain(CASE, PSF, params={"quality": "quick"}) > tuned + 1


def test_the_slider_runs_from_smoother_to_sharper():
    roughness = [np.abs(np.diff(restore(CASE.observed, PSF, params={"sharpness": s}).image)).mean() for s in (-1, 0, 1)]
    assert roughness == sorted(roughness)


@pytest.mark.parametrize("pedestal", [-5, 3e4])
def test_a_pedestal_changes_nothing(pedestal):
    shifted = restore(CASE.observed + pedestal, PSF).image - pedestal
    assert metrics.isnr(shifted, CASE.truth, CASE.observed) == pytest.approx(gain(CASE, PSF), abs=0.05)


@pytest.mark.parametrize("value", [np.nan, np.inf, 50.0, -3.0])
def test_bad_pixels_are_left_out(value):
    image = CASE.observed.copy()
    image[np.random.default_rng(0).random(image.shape) < 0.005] = value
    result = restore(image, PSF)
    assert "left out of the fit" in result.notes[0]
    assert metrics.isnr(result.image, CASE.truth, CASE.observed) > gain(CASE, PSF) - 0.4


def test_salt_and_pepper_error_is_half_the_median_filters():
    case, psf = problem("motion:length=4,angle=1", noise="salt-and-pepper", level=0.05, boundary="zero")
    assert gain(case, psf, boundary="zero") > gain(case, psf, "cgls-like", "median", boundary="zero") + 6


def test_clipped_highlights_do_not_ring():
    sharp = scene(160) * 0.6
    sharp[30:130:25, 30:130:25] = 150
    noise = np.random.default_rng(0).normal(0, 0.004, (146, 146))
    observed, truth = (np.minimum(reference_blur(sharp, PSF, "unknown") + noise, 1), sharp[7:-7, 7:-7].clip(0, 1))
    errors = [metrics.psnr(restore(observed, PSF, solver).image.clip(0, 1), truth) for solver in ("auto", "wiener")]
    assert errors[0] > errors[1] + 3


def test_a_bright_wall_in_a_large_picture_is_not_taken_for_the_darkest_level():
    sharp = np.full((420, 1200), 0.6)
    sharp[10::40, 10::40] = 8
    sharp[:, :60] = 0.05
    observed = reference_blur(sharp, PSF, "reflexive") + np.random.default_rng(0).normal(0, 0.003, sharp.shape)
    result = restore(observed, PSF, "tv")
    assert not result.params["nonnegative"]
    assert np.median(result.image[:, :40]) == pytest.approx(0.05, abs=0.01)


def test_a_slightly_wrong_psf_still_helps():
    case, _ = problem("motion:length=13,angle=30", 256, level=0.003)
    assert gain(case, make_psf("motion:length=14,angle=33")) > 2


def test_joint_colour_beats_channels_apart():
    case, psf = problem(shake(), 128, "astronaut", level=0.02)
    apart = np.dstack([restore(case.observed[..., c], psf).image for c in range(3)])
    assert gain(case, psf) > metrics.isnr(apart, case.truth, case.observed) + 0.5


def test_the_poisson_model_helps_with_photon_noise():
    case, psf = problem(size=200, noise="poisson", level=0.05)
    assert gain(case, psf, params={"photon_noise": True}) > gain(case, psf, params={"photon_noise": False})


@pytest.mark.parametrize("sky", [100, -40])
def test_stars_keep_their_flux_and_get_no_dark_rings(sky):
    psf = make_psf("moffat:width=3")
    frame, positions, fluxes = star_field(psf, sky=sky)
    sharp = restore(frame, psf).image - sky
    np.testing.assert_allclose([sharp[y - 2 : y + 3, x - 2 : x + 3].sum() for y, x in positions], fluxes, rtol=0.08)
    assert sharp.min() > -10  # one sigma of the sky's noise


def test_a_volume_of_light_stays_above_zero():
    z, y, x = np.mgrid[-8:9, -8:9, -8:9]
    psf = np.exp(-(y**2 + x**2) / (1 + z**2)) / (1 + z**2)  # a microscope's double cone
    volume = reference_blur(np.random.default_rng(0).random((20, 24, 24)) ** 40, psf, "reflexive") + 0.01
    assert restore(volume, psf).image.min() > -1e-6
