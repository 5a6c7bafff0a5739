import io

import numpy as np
import pytest
from PIL import Image
from scipy import ndimage

from deblur_core import estimate_noise, make_psf
from deblur_core.capture.noise import measure_noise
from deblur_core.capture.rounding import Rounding, rounding_of
from deblur_core.io.picture import Compression
from helpers import problem, reference_blur, scene, shake


@pytest.mark.parametrize("psf", ["gaussian:sigma=1", "defocus:radius=4", "motion:length=11,angle=20", shake()])
@pytest.mark.parametrize("level", [0.005, 0.08])
def test_white_noise_is_measured(psf, level):
    case, kernel = problem(psf, 256, level=level)
    assert estimate_noise(case.observed, kernel) == pytest.approx(case.sigma, rel=0.12)


def test_jpeg_damage_counts_as_noise_though_it_empties_the_highest_frequencies():
    case, psf = problem("defocus:radius=4", 400, level=0)
    Image.fromarray(np.uint8(case.observed * 255 + 0.5)).save(file := io.BytesIO(), "JPEG", quality=60)
    jpeg = np.asarray(Image.open(file)) / 255
    assert 0.8 < estimate_noise(jpeg, psf) / (jpeg - case.observed).std() < 3


def test_white_noise_has_a_flat_spectrum():
    case, psf = problem(level=0.02)
    np.testing.assert_allclose(measure_noise(case.observed, psf, Rounding()).noise.spectrum((32, 32)), 1)


def test_resampled_noise_is_measured_where_it_still_is():
    case, psf = problem("gaussian:sigma=2.5", 256, level=0)
    noise = ndimage.shift(np.random.default_rng(0).normal(0, 0.02, case.observed.shape), 0.5, order=1)
    found = measure_noise(case.observed + noise, psf, Rounding())
    assert 0.6 * 0.02 < found.sigma < 1.3 * 0.02
    assert found.noise.spectrum((32, 32))[2, 2] > 2 * found.noise.spectrum((32, 32))[16, 16]


def test_noise_that_grows_with_brightness_is_measured():
    case, psf = problem("gaussian:sigma=2", 256, level=0)
    counts = np.random.default_rng(0).poisson(2000 * case.observed).astype(float)
    found = measure_noise(counts, psf, Rounding())
    np.testing.assert_allclose(found.sigma**2 * found.noise.variance(np.array([600, 1400])), [600, 1400], rtol=0.3)


def test_evenly_spaced_points_are_not_noise():
    points, psf = np.zeros((128, 128)), make_psf("gaussian:sigma=2")
    points[16::32, 16::32] = 5e4
    beads = reference_blur(points, psf, "zero") + np.random.default_rng(0).normal(100, 10, points.shape)
    assert estimate_noise(beads, psf) == pytest.approx(10, rel=0.3)


def test_a_coarser_jpeg_table_means_more_noise():
    case, psf = problem(level=0.01)
    fine, coarse = (Rounding(1 / 255, 1 / 255, Compression("jpeg", luma_table=(step,) * 64)) for step in (1, 20))
    assert measure_noise(case.observed, psf, coarse).sigma > 2 * measure_noise(case.observed, psf, fine).sigma


def test_half_size_colour_is_blurred_as_halving_and_repeating_does():
    case, psf = problem(size=64, name="astronaut")
    noise = measure_noise(case.observed, psf, Rounding(0, 1 / 255, Compression("heic", (1, 2)))).noise
    wave = np.cos(2 * np.pi * 3 * np.arange(32) / 32)
    stored = np.repeat(wave.reshape(-1, 2).mean(axis=1), 2)
    assert noise.colour_transfer((32, 32))[5, 3] == pytest.approx(stored @ wave / (wave @ wave))


def test_8_bit_values_are_recognised_in_any_type():
    photo = np.rint(255 * scene(64))
    assert [rounding_of(x).step for x in (photo / 255, photo, np.uint16(257 * photo))] == [1 / 255, 1, 257]
    assert rounding_of(scene(64) * 0.9).step == 0


@pytest.mark.parametrize(
    "steps",
    [
        [{"width": width} for width in np.arange(0.8, 2.3, 0.1)],
        [{"quality": quality} for quality in range(60, 99, 3)],
        [{"level": level} for level in np.geomspace(0.002, 0.04, 15)],
    ],
)
def test_the_estimate_has_no_cliffs(steps):
    def estimate(width=1.4, quality=85, level=0.01):
        case, psf = problem(f"gaussian:sigma={width}", 160, level=level)
        Image.fromarray(np.uint8(case.observed.clip(0, 1) * 255)).save(file := io.BytesIO(), "JPEG", quality=quality)
        return estimate_noise(np.asarray(Image.open(file)), psf)

    assert np.abs(np.diff(np.log([estimate(**step) for step in steps]))).max() < np.log(1.45)


@pytest.mark.parametrize("shape", [(1, 1), (2, 3), (1, 40), (5, 5, 3), (40,), (6, 6, 6)])
def test_tiny_and_flat_pictures_get_a_finite_estimate(shape):
    psf = np.ones((1,) * (2 if shape[-1] == 3 else len(shape)))
    assert estimate_noise(np.ones(shape), psf) < 1e-4
    assert 0 <= estimate_noise(np.random.default_rng(0).normal(size=shape), psf) < 5
