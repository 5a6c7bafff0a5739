import io

import numpy as np
import pytest
from PIL import Image
from skimage import metrics as reference

from deblur_core import DeblurError, degrade, estimate_noise, make_psf, metrics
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


def test_scores_equal_scikit_images():
    case, _ = problem()
    image, truth = case.observed, case.truth
    assert metrics.psnr(image, truth) == pytest.approx(reference.peak_signal_noise_ratio(truth, image, data_range=1))
    assert metrics.ssim(image, truth) == pytest.approx(reference.structural_similarity(truth, image, data_range=1))
    assert metrics.relative_error(image, truth) == pytest.approx(reference.normalized_root_mse(truth, image))


def test_decibels():
    truth = np.full((4, 4), 100, np.uint8)
    assert metrics.snr(truth - 1, truth) == pytest.approx(40)
    assert metrics.isnr(truth - 1, truth, truth - 10) == pytest.approx(20)
    assert metrics.bsnr(truth, truth + 10) == pytest.approx(20)
    assert metrics.psnr(truth, truth) == np.inf


@pytest.mark.parametrize("noise", ["gaussian", "poisson"])
def test_simulation_crops_as_a_camera_and_adds_the_stated_noise(noise):
    sharp, psf = scene(), shake()[1:-1, 1:-1] + 1e-6
    case = degrade(sharp, psf, noise=noise, level=0.03, seed=4)
    assert metrics.relative_error(case.observed, reference_blur(sharp, psf, "unknown")) == pytest.approx(0.03, rel=0.03)
    np.testing.assert_array_equal(case.truth, sharp[6:-6, 6:-6])
    np.testing.assert_array_equal(case.observed, degrade(sharp, psf, noise=noise, level=0.03, seed=4).observed)


def test_salt_and_pepper_hits_its_share():
    observed = degrade(np.full((200, 200), 90, np.uint8), [[1]], noise="salt-and-pepper", level=0.1).observed
    assert [np.mean(observed == value) for value in (0, 255)] == pytest.approx([0.05, 0.05], abs=0.005)


def test_a_psf_larger_than_the_scene_is_refused():
    with pytest.raises(DeblurError, match="leaves nothing"):
        degrade(scene(16), make_psf("defocus:radius=12"))
