import numpy as np
import pytest
from scipy import ndimage

from deblur_core import Blur, make_psf, restore
from deblur_core.capture import light
from deblur_core.io.samples import read_sample
from deblur_core.run import unexplained

PSF = make_psf("motion:length=13,angle=20")


@pytest.fixture(scope="module")
def pictures():
    truth = read_sample("camera").pixels[60:260, 130:430] / 255
    noise = 0.004 * np.random.default_rng(0).standard_normal(truth.shape)
    return truth, truth + noise, Blur(PSF, truth.shape).apply(truth) + noise


def kept(result):
    return any("input was kept" in note for note in result.notes)


def test_a_sharp_part_goes_back_towards_its_input_and_the_rest_stays_restored(pictures, monkeypatch):
    truth, sharp, blurred = pictures
    mixed = np.hstack([blurred[:, :200], sharp[:, 200:]])
    result = restore(mixed, PSF, "tv")
    assert kept(result)
    monkeypatch.setattr(unexplained, "input_shares", lambda _, change: 0 * change)
    unchecked, left, right = restore(mixed, PSF, "tv").image, np.s_[:, :160], np.s_[:, 230:]
    np.testing.assert_array_equal(result.image[left], unchecked[left])
    assert np.linalg.norm((result.image - truth)[right]) < 0.7 * np.linalg.norm((unchecked - truth)[right])


@pytest.mark.parametrize("options", [{}, {"noise_sigma": 0.1}, {"max_iterations": 2}])
def test_a_uniform_blur_is_left_to_the_solver(pictures, options):
    assert not kept(restore(pictures[2], PSF, "tv", **options))


def test_the_blend_is_bilinear_between_the_middles_of_blocks():
    shares = np.random.default_rng(0).random((70, 5), np.float32)
    blend = unexplained.with_input_kept(np.ones((560, 40, 3)), np.zeros((560, 40, 3)), shares)
    np.testing.assert_allclose(
        blend[..., 1], ndimage.zoom(shares, 8, order=1, mode="nearest", grid_mode=True), atol=1e-6
    )


@pytest.mark.parametrize("linear_light", [True, False])
def test_burnt_out_highlights_are_not_taken_for_another_blur(linear_light):
    scene = read_sample("astronaut").pixels[40:200, 140:340] / np.float32(255)
    blur = Blur(PSF, scene.shape).apply
    seen = light.encode(blur(2.5 * light.decode(scene)).clip(0, 1)) if linear_light else blur(1.5 * scene).clip(0, 1)
    assert not kept(restore(np.uint8(255 * seen + 0.5), PSF, "tv", linear_light=linear_light))
