import numpy as np
import pytest
from scipy import ndimage

from deblur_core import Control, make_psf, metrics, restore
from deblur_core.run import reduction
from helpers import reference_blur, scene

SHARP = 255 * ndimage.zoom(scene(100), 4).clip(0, 1)


@pytest.fixture(autouse=True)
def small_is_large(monkeypatch):
    monkeypatch.setattr(reduction, "_LARGE", 100_000)
    monkeypatch.setattr(reduction, "_SMALLEST", 10_000)


def photographed(sharp, psf):
    blurred = reference_blur(sharp, psf, "reflexive") + np.random.default_rng(0).normal(0, 1.5, sharp.shape)
    return np.uint8(blurred.round().clip(0, 255))


def test_a_wide_blur_is_undone_at_a_smaller_size_for_little_loss(monkeypatch):
    photo, shapes = photographed(SHARP, psf := make_psf("defocus:radius=10")), set()
    result = restore(photo, psf, "tv", on_step=lambda progress: shapes.add(progress.image.shape))
    assert "of the size" in result.notes[0]
    assert shapes == {photo.shape}
    np.testing.assert_array_equal(restore(photo, psf, **dict(result.settings)).image, result.image)
    monkeypatch.undo()
    whole = restore(photo, psf, "tv").image
    assert metrics.psnr(result.image, SHARP) > metrics.psnr(whole, SHARP) - 0.3 > metrics.psnr(photo, SHARP) + 2


def test_a_blur_that_leaves_fine_detail_is_undone_at_full_size():
    psf = make_psf("motion:length=7")
    assert not restore(photographed(255 * scene(400), psf), psf, "tv", max_iterations=1).notes


def test_a_stopped_run_still_gives_the_whole_picture():
    photo, control = photographed(SHARP, psf := make_psf("defocus:radius=10")), Control()
    result = restore(photo, psf, "tv", on_step=lambda _: control.cancel(), control=control)
    assert (result.image.shape, result.iterations, result.stop_reason) == (photo.shape, 1, "cancelled")
