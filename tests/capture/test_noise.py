import io

import numpy as np
import pytest
from PIL import Image

from deblur_core import estimate_noise
from helpers import problem, shake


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
