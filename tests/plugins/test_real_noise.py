"""The default method on compressed, resampled and marked pictures."""

import numpy as np
import pytest
from PIL import Image
from scipy import ndimage

from deblur_core import Picture, make_psf, metrics, read_image, restore
from deblur_plugins.parts.splitting import misfit
from helpers import problem, reference_blur, scene, shake, star_field


def saved(image, path, **options):
    Image.fromarray(np.uint8(255 * image.clip(0, 1) + 0.5)).save(path, **options)
    return read_image(path)


@pytest.mark.parametrize(("name", "quality"), [("a.jpg", 92), ("a.jpg", 70), ("a.webp", 85)])
def test_a_soft_compressed_photo_gains_from_its_file_or_its_pixels(tmp_path, name, quality):
    case, psf = problem("gaussian:sigma=1.2", 112, "astronaut", level=0.006)
    photo = saved(case.observed, tmp_path / name, quality=quality)
    for source in (photo, photo.pixels):
        assert metrics.isnr(restore(source, psf).image, 255 * case.truth, photo.pixels) > 1.5


def test_a_given_sigma_is_used_and_a_run_can_be_repeated(tmp_path):
    case, psf = problem(size=64, name="astronaut")
    photo = saved(case.observed, tmp_path / "a.jpg")
    result, smoother = restore(photo, psf), restore(photo, psf, noise_sigma=40)
    np.testing.assert_array_equal(restore(photo, psf, **dict(result.settings)).image, result.image)
    assert smoother.settings.noise_sigma == 40
    assert np.abs(np.diff(smoother.image, axis=0)).mean() < 0.8 * np.abs(np.diff(result.image, axis=0)).mean()


def test_photos_keep_a_little_grain_at_little_cost():
    case, psf = problem(size=96, name="astronaut", level=0.02)
    usual, none, full = (restore(case.observed, psf, params={"grain": grain}).image for grain in (None, 0, 1))
    assert 0 < np.std(usual - none) < 0.5 * np.std(full - none)
    assert metrics.psnr(usual, case.truth) > metrics.psnr(none, case.truth) - 0.1


def test_a_date_stamp_is_kept_and_does_not_ring():
    case, psf = problem("defocus:radius=4", 160)
    ink = np.zeros(case.truth.shape, bool)
    ink[120:136, 90:140:8] = ink[120:136, 91:140:8] = ink[120:122, 90:140] = True
    result = restore(np.where(ink, 1, case.observed), psf)
    away = ~ndimage.maximum_filter(ink, 9)
    assert "date stamp" in result.notes[-1]
    assert (result.image[ink] == 1).all()
    assert metrics.isnr(result.image[away], case.truth[away], restore(case.observed, psf).image[away]) > -1


def test_what_lies_under_transparency_does_not_matter():
    case, psf = problem(size=80)
    seen = np.hypot(*np.indices(case.truth.shape) - 30) > 12
    dark, light = (restore(Picture(np.where(seen, case.observed, v), alpha=np.uint8(seen)), psf) for v in (0.1, 0.7))
    np.testing.assert_allclose(dark.image[seen], light.image[seen], atol=1e-3)
    assert (dark.image[~seen] == 0.1).all()


def test_a_part_that_the_blur_does_not_explain_rings_less_for_the_check(monkeypatch):
    case, psf = problem(shake(), 128, level=0.005)
    image = case.observed.copy()
    image[40:70, 40:70] += 0.12 * (scene(30, "brick") > 0.45)
    away = ~ndimage.maximum_filter(image != case.observed, 5)
    checked = restore(image, psf).image
    monkeypatch.setattr(misfit, "trust", lambda *_: 1)
    assert metrics.isnr(checked[away], case.truth[away], restore(image, psf).image[away]) > 0.3


def test_resampled_noise_does_not_become_stars():
    psf = make_psf("moffat:width=3")
    frame, positions, _ = star_field(psf, side=128)
    sharp = restore(ndimage.shift(frame, 0.5, order=1, mode="nearest"), psf).image
    sky = np.ones(frame.shape, bool)
    sky[tuple(positions.T)] = False
    assert sharp[ndimage.minimum_filter(sky, 13)].max() < 100 + 8 * 10  # eight sigmas of the sky


def test_faint_beads_keep_their_light_when_the_noise_is_overrated():
    points, psf = np.zeros((96, 96)), make_psf("gaussian:sigma=2")
    points[16::32, 16::32] = 2e4
    beads = reference_blur(points, psf, "zero") + np.random.default_rng(0).normal(100, 3, points.shape)
    sharp = restore(beads, psf, noise_sigma=40).image
    assert (sharp - 100).sum() == pytest.approx(points.sum(), rel=0.05)
