"""The public collection of ordinary files, against independent decoders."""

from pathlib import Path

import numpy as np
import pillow_heif
import pytest
import tifffile
from astropy.io import fits
from PIL import Image, ImageOps

from deblur_core import DeblurError, read_image

pytestmark = pytest.mark.filterwarnings("ignore")


def eight_bits(pixels):
    return np.atleast_3d(pixels.astype(int) >> 8 if pixels.dtype == np.uint16 else pixels.astype(int))


def test_photos_agree_with_pillow(data):
    pillow_heif.register_heif_opener()
    paths = [
        p for kind in ("pngsuite", "jpeg", "bmp", "webp", "pnm", "heic") for p in (data / "formats" / kind).glob("*.*")
    ]
    assert len(paths) > 150
    for path in paths:
        with Image.open(path) as opened:
            upright = ImageOps.exif_transpose(opened)
            deep = upright.mode.startswith("I")
            expected = np.asarray(upright, np.uint16) if deep else np.asarray(upright.convert("RGB"))
        assert np.abs(eight_bits(read_image(path).pixels) - eight_bits(expected)).max() <= 2, path.name


def test_tiffs_agree_with_libtiff_or_are_stored_as_they_are(data):
    for path in (data / "formats/tiff").iterdir():
        picture = read_image(path)
        if any(word in path.name for word in ("palette", "cmyk", "1c-1b", "shapes")):
            with Image.open(path) as opened:
                assert np.abs(eight_bits(picture.pixels) - np.asarray(opened.convert("RGB"))).mean() < 1, path.name
        else:
            stored = tifffile.imread(path)
            if picture.alpha is not None:
                stored = stored if stored.shape[-1] <= 4 else np.moveaxis(stored, 0, -1)
                stored = stored[..., :-1].squeeze()
            np.testing.assert_array_equal(
                picture.data, 4095 - stored if "miniswhite" in path.name else stored, path.name
            )


def test_fits_values_are_exact(data):
    for path in (data / "formats/fits").iterdir():
        if path.name != "table.fits":
            stored, header = fits.getdata(path, header=True)
            stored = stored if header.get("ROWORDER") == "TOP-DOWN" else np.flip(stored, -2)
            np.testing.assert_array_equal(
                read_image(path).pixels, np.moveaxis(stored[:3], 0, -1) if stored.ndim == 3 else stored
            )


def test_twins_agree(data):
    upright = read_image(data / "formats/jpeg/Landscape_1.jpg").pixels.astype(int)
    for path in (data / "formats/jpeg").glob("Landscape_*.jpg"):
        assert np.median(np.abs(read_image(path).pixels - upright)) <= 2
    for old, new in (
        ("v6_partial.mat:var1", "v7.3_partial.mat:var1"),
        ("v7_array.mat:a2x2x2", "v7.3_array.mat:a2x2x2"),
    ):
        first, second = (read_image(data / "formats/mat" / name).data for name in (old, new))
        assert first.shape == second.shape
        assert "partial" in old or np.array_equal(first, second)


def test_broken_files_are_refused(data):
    for path in [*(data / "formats/pngsuite/corrupt").iterdir(), data / "formats/fits/table.fits"]:
        with pytest.raises(DeblurError, match=r"damaged|not an image|no image"):
            read_image(path)


def test_a_real_raw_file_keeps_its_camera_and_is_refused_when_cut(data, convert):
    convert(str(data / "formats/colorchart.dng"), "a.tif")
    with tifffile.TiffFile("a.tif") as saved:
        assert saved.pages.first.tags["Model"].value == "Canon EOS Kiss X4"
    Path("cut.dng").write_bytes((data / "formats/colorchart.dng").read_bytes()[:-1000])
    with pytest.raises(DeblurError, match="cut short"):
        read_image("cut.dng")
