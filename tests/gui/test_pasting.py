"""A pasted picture is what its file would have been."""

import numpy as np
import pytest
from PySide6.QtGui import QColorSpace, QImage
from PySide6.QtWidgets import QApplication

from deblur_core import read_image
from deblur_gui.images import to_picture

SAMPLES = np.random.default_rng(0).integers(100, 256, (5, 7, 4), np.uint8)


def image_of(samples, layout):
    return QImage(samples.tobytes(), samples.shape[1], samples.shape[0], samples[0].nbytes, layout).copy()


@pytest.mark.parametrize("layout", [QImage.Format.Format_ARGB32, QImage.Format.Format_ARGB32_Premultiplied])
def test_alpha_is_kept_and_does_not_darken_the_colours(layout):
    picture = to_picture(image_of(SAMPLES, QImage.Format.Format_RGBA8888).convertToFormat(layout))
    np.testing.assert_array_equal(picture.alpha, SAMPLES[..., 3])
    np.testing.assert_allclose(picture.pixels.astype(int), SAMPLES[..., :3], atol=2)


@pytest.mark.parametrize(
    ("values", "layout"),
    [
        (SAMPLES[..., 0], QImage.Format.Format_Grayscale8),
        (SAMPLES[..., 0] * np.uint16(201), QImage.Format.Format_Grayscale16),
        (SAMPLES[..., :3], QImage.Format.Format_RGB888),
    ],
)
def test_an_opaque_picture_keeps_its_values_and_depth(values, layout):
    picture = to_picture(image_of(values, layout))
    np.testing.assert_array_equal(picture.pixels, values, strict=True)
    assert (picture.alpha, picture.metadata.depth) == (None, values.dtype.name)


def test_the_colour_space_is_kept():
    image = image_of(SAMPLES, QImage.Format.Format_RGBA8888)
    image.setColorSpace(QColorSpace(QColorSpace.NamedColorSpace.DisplayP3))
    assert QColorSpace.fromIccProfile(to_picture(image).metadata.icc) == image.colorSpace()


def test_alpha_pasted_into_the_window_reaches_the_saved_file(app, tmp_path):
    QApplication.clipboard().setImage(image_of(SAMPLES, QImage.Format.Format_RGBA8888))
    app.do("Paste image")
    app.pick_file(tmp_path / "pasted.png")
    app.do("Save image")
    np.testing.assert_array_equal(read_image(tmp_path / "pasted.png").alpha, SAMPLES[..., 3])
