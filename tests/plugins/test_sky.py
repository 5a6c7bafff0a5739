"""Star fields and planets."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy.signal import fftconvolve

from deblur_core import make_psf, restore
from deblur_core.estimate.star_shapes import star_shape
from deblur_core.plugin.psf_spec import PsfSpec
from deblur_core.toolkit import psf_from_stars
from deblur_plugins.estimators.seeing import Seeing

SKY = 1000


def field(side, stretch=lambda column: 1, galaxies=0, sigma=1.8):
    """Gaussian stars, of which the first few are wider and brighter instead; and their places."""
    random, (y, x) = np.random.default_rng(0), np.indices((side, side))
    places = np.mgrid[20 : side - 15 : 30, 20 : side - 15 : 30].reshape(2, -1).T
    places = random.permutation(places + random.uniform(-2, 2, places.shape))
    light = np.full((side, side), float(SKY))
    for number, (row, column) in enumerate(places):
        size = sigma * (random.uniform(1.4, 2.4) if number < galaxies else 1)
        star = np.exp(-((y - row) ** 2 + ((x - column) / stretch(column)) ** 2) / (2 * size**2))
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
