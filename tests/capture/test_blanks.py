import numpy as np
import pytest
from PIL import Image

from deblur_core import Picture, read_image
from deblur_core.capture.capture import Capture
from helpers import problem, reference_blur, scene

CASE, PSF = problem()
ROWS, COLUMNS = np.indices(CASE.observed.shape)
CORNERS = (ROWS + 3 * COLUMNS < 90) | (np.hypot(ROWS - 116, COLUMNS - 116) < 30)


@pytest.mark.parametrize("value", [0, -7, 2])
def test_constant_edges_of_any_shape_are_missing(value):
    np.testing.assert_array_equal(Capture(np.where(CORNERS, value, CASE.observed + 0.3)).missing, CORNERS)


def test_they_are_found_in_a_jpeg_too(tmp_path):
    Image.fromarray(np.uint8(np.where(CORNERS, 0, 150 * CASE.observed + 80))).save(tmp_path / "a.jpg", quality=92)
    missing = Capture(read_image(tmp_path / "a.jpg")).missing
    assert missing[CORNERS].mean() > 0.97 > 0.1 > missing[~CORNERS].mean()


def test_a_burnt_out_sky_is_not():
    sharp = np.where(ROWS + COLUMNS < 70, 1.3, scene(ROWS.shape[0]))
    assert Capture(np.minimum(reference_blur(sharp, PSF, "reflexive"), 1)).missing is None


def test_the_plain_blocks_of_a_jpegs_sky_are_not(tmp_path):
    Image.fromarray(np.uint8(120 + ROWS / 12)).save(tmp_path / "a.jpg", quality=60)
    picture = read_image(tmp_path / "a.jpg")
    assert Capture(picture).missing is Capture(picture.pixels).missing is None


def test_transparent_pixels_are_missing_unless_all_are():
    np.testing.assert_array_equal(Capture(Picture(CASE.observed, alpha=np.uint8(~CORNERS))).missing, CORNERS)
    assert Capture(Picture(CASE.observed, alpha=0 * ROWS)).missing is None
