"""Star fields and planets."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter
from scipy.signal import fftconvolve

from deblur_core import Picture, estimate_blur, make_psf, restore
from deblur_core.capture.capture import Capture
from deblur_core.estimate.blind import estimate_picture
from deblur_core.estimate.star_shapes import star_shape
from deblur_core.plugin.psf_spec import PsfSpec
from deblur_core.toolkit import psf_from_stars
from deblur_plugins.estimators.seeing import Seeing
from deblur_plugins.parts.points import point_fwhm

SKY = 1000


def field(side, stretch=lambda column: 1, galaxies=0, sigma=1.8):
    """Gaussian stars, of which the first few are wider and brighter instead; and their places."""
    random, (y, x) = np.random.default_rng(0), np.indices((side, side), sparse=True)
    places = np.mgrid[20 : side - 15 : 30, 20 : side - 15 : 30].reshape(2, -1).T
    places = random.permutation(places + random.uniform(-2, 2, places.shape))
    light = np.full((side, side), float(SKY))
    for number, (row, column) in enumerate(places):
        size = sigma * (random.uniform(1.4, 2.4) if number < galaxies else 1)
        star = np.exp(-(((y - row) / size) ** 2) / 2) * np.exp(-(((x - column) / stretch(column) / size) ** 2) / 2)
        light += (8e5 if number < galaxies else 1e5) * star / star.sum()
    return np.float32(random.poisson(light)), places


def sigmas(psf):
    return np.sqrt(np.diag(np.cov(np.indices(psf.shape).reshape(2, -1), aweights=psf.ravel(), ddof=0)))


def test_galaxies_are_not_taken_for_stars_though_more_and_brighter():
    np.testing.assert_allclose(sigmas(psf_from_stars(field(220, galaxies=30)[0]).blur), 1.8, rtol=0.06)


def test_stars_that_stretch_across_the_frame_give_a_grid():
    grid = psf_from_stars(field(220, lambda column: 1 + column / 400)[0]).blur
    np.testing.assert_allclose(sigmas(grid[3, 1]), (1.8, 1.8 * 1.09), rtol=0.06)
    np.testing.assert_allclose(sigmas(grid[3, 5]), (1.8, 1.8 * 1.46), rtol=0.06)


@pytest.mark.parametrize(("asked", "size"), [(None, 2.55), (3.2, 3.2)])
def test_stars_come_out_round_at_the_target_size_with_their_colour_and_no_moat(asked, size):
    grey, places = field(128, lambda _: 1.3)
    tint = np.float32([1, 0.7, 0.4])
    image = np.float32(np.random.default_rng(1).poisson(SKY + (grey[..., None] - SKY) * tint))
    psf = make_psf("gaussian:sigma=2.34,sigma_y=1.8")
    assert star_shape(image).elongation == pytest.approx(1.3, abs=0.03)
    result = restore(image, psf, params={"star_size": asked}).image
    shape = star_shape(result)
    assert shape.fwhm == pytest.approx(size, rel=0.12)
    assert shape.elongation < 1.1
    fluxes = [(result[r - 9 : r + 10, c - 9 : c + 10] - SKY).sum(axis=(0, 1)) for r, c in places.round().astype(int)]
    np.testing.assert_allclose(np.mean(fluxes, axis=0), 1e5 * tint, rtol=0.02)
    assert result.min() > SKY - 3 * SKY**0.5


def seeing(scene, blur):
    image = fftconvolve(scene, make_psf(blur), "same") + np.random.default_rng(0).normal(0, 0.005, scene.shape)
    return [PsfSpec.parse(each.blur).render() for each in Seeing().candidates(SimpleNamespace(image=image))]


def test_a_half_moon_shows_the_seeing_but_not_if_shaken_sharp_or_square():
    y, x = np.indices((240, 240)) - 120
    moon = (np.hypot(y, x) < 90) * np.clip(x / 30, 0, 1)
    (found,) = seeing(moon, "moffat:width=4,beta=2.5")
    assert 0.8 < found.max() / make_psf("moffat:width=4,beta=2.5").max() < 1.7  # never much too wide
    assert not seeing(moon, "motion:length=13,angle=20")
    assert not seeing(moon, "box:size=1")
    assert not seeing((abs(y) < 60) & (abs(x) < 60), "moffat:width=4,beta=2.5")


def test_a_lone_star_on_a_sloping_sky_gets_no_moat():
    sky = 3000 + 8.0 * np.indices((200, 200))[1]
    light = sky.copy()
    light[96:105, 96:105] += 6e4 * make_psf("gaussian:sigma=0.8,size=9")
    result = restore(np.random.default_rng(0).normal(light, 100), make_psf("gaussian:sigma=1")).image
    assert (result - sky)[90:110, 90:110].min() > -300  # three sigmas


def test_a_saturated_star_falls_smoothly_to_the_sky():
    image = field(128)[0]
    image += 1e7 / 45 * (1 + (np.hypot(*np.indices(image.shape) - 65) / 5) ** 2) ** -4
    result = restore(np.minimum(image, 65535), make_psf("gaussian:sigma=1.8")).image
    assert np.diff(result[65, 65:85]).max() < 3 * SKY**0.5
    assert result[65, 65:85].min() > SKY - 3 * SKY**0.5


def crowd(count, nebula=0):
    """Stars of sigma 1.7, at random, on clouds."""
    random = np.random.default_rng(0)
    light = nebula * np.exp(25 * gaussian_filter(random.standard_normal((160, 160)), 8))
    light[tuple(random.integers(0, 160, (2, count)))] += 10 ** (3.5 + 2 * random.random(count) ** 2)
    return np.float32(random.poisson(SKY + gaussian_filter(light, 1.7)))


@pytest.mark.parametrize("image", [crowd(1500), crowd(60, nebula=1500)], ids=["crowded", "nebula"])
def test_stars_give_their_width_though_the_sky_is_nowhere_bare(image):
    assert Capture(image).is_star_field
    assert point_fwhm(image, SKY**0.5) == pytest.approx(2.355 * 1.7, rel=0.05)
    found = estimate_blur(image)
    assert found.message.startswith("Measured")
    assert 0.8 < found.psf.max() / make_psf("gaussian:sigma=1.7").max() < 1.4


def test_cells_are_not_taken_for_stars():
    random, (y, x) = np.random.default_rng(0), np.indices((200, 200), sparse=True)
    light = np.zeros((200, 200))
    for row, column in np.mgrid[34:180:44, 34:180:44].reshape(2, -1).T:
        turned = (x - column + 1j * (y - row)) * np.exp(1j * random.uniform(0, np.pi))
        light += np.hypot(turned.real / random.uniform(1.1, 1.6), turned.imag) < 5
    image = np.float32(random.poisson(200 + 3000 * gaussian_filter(light, 1)))
    assert psf_from_stars(image) is None
    assert point_fwhm(image, 14) is None


def test_the_width_of_faint_wide_stars_is_not_underrated():
    image = field(220, sigma=4)[0]
    image[:, 70:] = np.random.default_rng(1).normal(SKY + 0.2 * (image[:, 70:] - SKY), SKY**0.5)
    assert star_shape(image).fwhm == pytest.approx(2.355 * 4, rel=0.06)


def test_a_psf_whose_wings_are_too_bright_digs_no_moat():
    image, places = field(100)
    result = restore(image, make_psf("moffat:width=4,beta=3")).image
    assert min(result[r - 8 : r + 9, c - 8 : c + 9].min() for r, c in places.round().astype(int)) > SKY - SKY**0.5


@pytest.mark.parametrize("stated", [{"dpi": (254_000, 254_000)}, {"fits_header": "TELESCOP= 'C11'"}])
def test_a_microscope_or_a_telescope_is_not_shaken(stated):
    y, x = np.indices((96, 96))
    fibre = np.random.default_rng(0).poisson(200 + 3000 * gaussian_filter(1.0 * (abs(y - 2 * x + 40) < 12), 2))
    found = estimate_picture(Picture(np.float32(fibre)).with_metadata(**stated))
    assert "softness" in found.message
    assert not any(word in each.message for each in found.alternatives for word in ("shake", "motion"))
