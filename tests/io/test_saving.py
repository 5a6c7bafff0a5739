"""Reducing the depth, and refusing a target before the work."""

import errno
from pathlib import Path

import numpy as np
import pytest

from deblur_core import DeblurError, Picture, read_image
from deblur_core.io.writing import check_target, save_picture

pytestmark = pytest.mark.usefixtures("in_tmp")
RAMP = np.linspace(100, 4000, 40000).round().reshape(200, 200)


def restored(values, dtype):
    return Picture(np.float32(values)).with_metadata(depth=dtype)


@pytest.mark.parametrize("dtype", ["uint16", "int16", "int32"])
@pytest.mark.parametrize(("name", "depth"), [("a.jpg", None), ("a.png", "8"), ("a.tif", "8")])
def test_dim_data_is_stretched_when_its_depth_is_reduced(name, depth, dtype):
    notes = save_picture(Path(name), restored(RAMP, dtype), depth)
    assert notes == ["Values were scaled from 100..4000 to 0..255 to fit the format."]
    np.testing.assert_allclose(read_image(name).pixels, (RAMP - 100) * 255 / 3900, atol=2)


@pytest.mark.parametrize("dtype", ["uint16", "int16"])
@pytest.mark.parametrize("values", [RAMP, RAMP // 20])
@pytest.mark.parametrize(("name", "depth"), [("a.png", None), ("a.png", "16"), ("a.tif", None), ("a.fits", "16")])
def test_the_same_depth_keeps_its_values(name, depth, values, dtype):
    assert save_picture(Path(name), restored(values, dtype), depth) == []
    np.testing.assert_array_equal(read_image(name).pixels, values)


def test_a_well_exposed_picture_keeps_its_tones():
    assert "from 0..65535" in save_picture(Path("a.jpg"), restored(RAMP * 10, "uint16"))[0]


def test_a_hot_pixel_does_not_set_the_white():
    values = RAMP.copy()
    values[0, 0] = 65535
    notes = save_picture(Path("a.png"), restored(values, "uint16"), "8")
    assert np.median(read_image("a.png").pixels) == pytest.approx(128, abs=2)
    assert notes[1].startswith("1 value (under 0.01%) was clipped to 100..4000;")


def test_negative_data_is_kept_but_ringing_does_not_set_the_black():
    ringing = RAMP.copy()
    ringing[0, :9] = -2000
    assert "from 0..4000" in save_picture(Path("a.jpg"), restored(ringing, "int16"))[0]
    assert "from -900..3000" in save_picture(Path("a.jpg"), restored(RAMP - 1000, "int16"))[0]


def test_a_star_field_is_lifted_without_clipping():
    sky = np.full((50, 50), 139)
    sky[0, 0], sky[20:23, 20:23] = 100, 4000
    (note,) = save_picture(Path("a.png"), restored(sky, "int16"), "8")
    assert "100..4000 to 0..255 along a square-root curve" in note
    np.testing.assert_allclose(np.unique(read_image("a.png").pixels), [0, 25.5, 255], atol=0.5)


def test_a_few_sharpened_stars_do_not_leave_the_sky_black():
    sky = np.random.default_rng(0).normal(400, 60, (100, 100))
    sky[20:22, 20:22] = 3000, 30000
    save_picture(Path("a.png"), restored(sky, "int16"), "8")
    assert np.median(read_image("a.png").pixels) > 15


def test_a_target_that_is_a_folder_is_refused_early():
    Path("a.png").mkdir()
    with pytest.raises(DeblurError, match="it is a folder"):
        check_target(Path("a.png"))


def test_a_read_only_folder_is_refused_early(in_tmp, monkeypatch):
    check_target(Path("a.png"))
    assert not list(in_tmp.iterdir())

    def refuse(*_, **__):  # permissions would not stop an administrator
        raise OSError(errno.EROFS, "Read-only file system")

    monkeypatch.setattr(Path, "touch", refuse)
    with pytest.raises(DeblurError, match="Read-only file system"):
        check_target(Path("a.png"))


@pytest.mark.parametrize(
    ("depth", "gain", "told"), [("uint8", 1.02, False), ("uint8", 2, True), ("uint16", 1.02, True)]
)
def test_clipping_is_told_unless_it_only_trims_an_8_bit_pictures_whites(depth, gain, told):
    values = np.linspace(0, gain * np.iinfo(depth).max, 400).reshape(20, 20)
    assert ("clipped" in " ".join(save_picture(Path("a.png"), restored(values, depth)))) == told
