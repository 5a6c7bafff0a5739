import numpy as np
import pytest

from deblur_core import DeblurError, Picture, make_psf, restore
from deblur_core.capture.capture import Capture
from deblur_core.project.case import Case
from helpers import problem, scene, star_field


def test_a_plain_picture_has_nothing_to_report():
    capture = Capture(problem()[0].observed)
    assert capture.missing is None
    assert capture.clipping is None
    assert not capture.is_star_field
    assert capture.image[capture.inside].shape == capture.image.shape


def test_clipping_is_found_within_the_border_and_despite_missing_pixels():
    image = np.pad(np.minimum(scene() + 0.2, 0.8), 12, constant_values=1.5)
    image[60, 60] = np.nan
    capture = Capture(image)
    assert capture.inside == np.s_[12:140, 12:140]
    assert np.argwhere(capture.missing).tolist() == [[60, 60]]
    assert capture.clipping.ceiling == pytest.approx(0.8, abs=0.01)


def test_stars_are_recognised():
    assert Capture(star_field(make_psf("moffat:width=3"))[0]).is_star_field


def test_a_part_keeps_the_white_of_the_whole():
    image = np.vstack([scene() * 0.01, scene()]) * 255
    assert Capture(image).part(np.s_[:100, :100]).white == 255 != Capture(image[:100]).white


def test_cases_of_one_picture_share_one_capture():
    case = Case(Picture(scene()))
    assert case.capture is Case(case.picture, make_psf("gaussian")).capture


def test_a_picture_is_restored_as_its_pixels_are():
    case, psf = problem(size=48)
    np.testing.assert_array_equal(*(restore(g, psf, "tv").image for g in (Picture(case.observed), case.observed)))


def test_what_is_no_image_is_refused():
    with pytest.raises(DeblurError, match="real numbers"):
        Capture("photo.png")
