"""Reducing the depth, and refusing a target before the work."""

import errno
import tracemalloc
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


def test_slight_clipping_of_other_data_is_told():
    values = np.full((20, 20), 100.0)
    values[0, 0] = 370
    assert "1 value (0.25%) was clipped" in " ".join(save_picture(Path("a.png"), Picture(values)))


def test_8_bit_values_in_wide_integers_do_not_turn_black_when_they_overshoot():
    values = np.linspace(0, 270, 400).reshape(20, 20)
    save_picture(Path("a.png"), restored(values, "int64"))
    np.testing.assert_array_equal(read_image("a.png").pixels, np.uint8(values.round().clip(0, 255)), strict=True)


@pytest.mark.parametrize(("dtype", "top"), [("i8", 255), ("f4", 255), ("f8", 1), ("i4", 65535)])
def test_an_arrays_alpha_keeps_its_meaning_on_any_usual_scale(dtype, top):
    samples = np.dstack([*[np.full((2, 2), 200)] * 3, [[0, 51], [204, 255]]])
    np.save("a.npy", (samples * top / 255).astype(dtype))
    save_picture(Path("a.png"), read_image("a.npy"), "8")
    np.testing.assert_array_equal(read_image("a.png").alpha, samples[..., 3])


@pytest.mark.parametrize(
    ("name", "shape", "cause"), [("a.csv", (4, 4, 3), "one grey plane"), ("a.jpg", (1, 70_000), "sides cannot exceed")]
)
def test_a_picture_that_the_format_cannot_hold_is_refused_early(name, shape, cause):
    with pytest.raises(DeblurError, match=cause):
        check_target(Path(name), picture=Picture(np.zeros(shape, np.uint8)))


@pytest.mark.parametrize("name", ["a.jpg", "a.png", "a.tif"])
def test_saving_a_photo_makes_no_float_copy_of_it(name):
    result = restored(np.moveaxis(np.zeros((3, 900, 900)), 0, -1), "uint8")  # a channel at a time, as results are
    save_picture(Path(name), restored(np.zeros((8, 8, 3)), "uint8"))  # imports the format
    tracemalloc.start()
    try:
        save_picture(Path(name), result)
        assert tracemalloc.get_traced_memory()[1] < result.pixels.nbytes
    finally:
        tracemalloc.stop()
