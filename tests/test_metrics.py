import numpy as np
import pytest
from skimage import metrics as reference

from deblur_core import metrics
from helpers import problem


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


def test_an_infinite_pixel_scores_as_infinitely_bad():
    assert metrics.psnr([[1, np.inf]], [[1, 0.5]]) == -np.inf
