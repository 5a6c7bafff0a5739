"""Values, bands and coordinates mean after opening what they meant in the file."""

import struct
from pathlib import Path

import numpy as np
import pytest
import tifffile
from astropy.io import fits
from astropy.wcs import WCS
from PIL import Image
from scipy import io

from deblur_core import DeblurError, read_image, read_psf

pytestmark = pytest.mark.usefixtures("in_tmp")
BANDS = np.random.default_rng(0).integers(0, 256, (9, 11, 4), np.uint8)
GREY = BANDS[..., 0]


@pytest.mark.parametrize("dtype", ["u1", "u2", "f4"])
def test_imagejs_inverting_table_changes_no_value(dtype, convert):
    values = GREY.astype(dtype)
    tifffile.imwrite("a.tif", values, photometric="miniswhite", description="ImageJ=1.53t\n", metadata=None)
    assert "inverting lookup table" in convert("a.tif", "b.tif")
    np.testing.assert_array_equal(tifffile.imread("b.tif"), values, strict=True)


def test_a_plain_tiff_whose_white_is_0_says_that_it_was_inverted():
    tifffile.imwrite("a.tif", GREY, photometric="miniswhite")
    assert "inverted" in read_image("a.tif").notes[0]


def test_an_unspecified_fourth_band_is_a_channel(convert):
    tifffile.imwrite("a.tif", BANDS, photometric="rgb", extrasamples=["unspecified"])
    convert("a.tif", "b.tif")
    picture = read_image("b.tif")
    assert (picture.alpha, picture.axes) == (None, "C")
    np.testing.assert_array_equal(picture.stack, np.moveaxis(BANDS, 2, 0))


def test_a_fourth_band_of_padding_leaves_a_colour_picture(convert):
    tifffile.imwrite("a.tif", BANDS * np.uint8([1, 1, 1, 0]), photometric="rgb", extrasamples=["unspecified"])
    assert "a band that is all 0" in convert("a.tif", "b.png")
    with Image.open("b.png") as saved:
        np.testing.assert_array_equal(saved, BANDS[..., :3])


@pytest.mark.parametrize("ink", [(255, 255, 255), (0, 0, 0), (90,)])
def test_a_psf_drawn_on_nothing_is_its_opacity(ink):
    Image.fromarray(np.dstack([*(np.full_like(GREY, value) for value in ink), GREY])).save("a.png")
    psf = read_psf("a.png")
    np.testing.assert_allclose(psf / psf.sum(), GREY / GREY.sum())


def test_a_premultiplied_psf_is_not_multiplied_again():
    tifffile.imwrite("a.tif", np.dstack([GREY] * 4), photometric="rgb", extrasamples=["assocalpha"])
    np.testing.assert_array_equal(read_psf("a.tif"), GREY)


SKY = {"CTYPE1": "RA---TAN", "CTYPE2": "DEC--TAN", "CRVAL1": 10.0, "CRVAL2": 20.0}
PRIMARY = SKY | {"CD1_1": 1e-3, "CD2_2": 1e-3, "A_ORDER": 2, "RADESYS": "FK4", "OBJECT": "M13"}


@pytest.mark.parametrize("inherit", [{"INHERIT": False}, {"INHERIT": True}, {}])
def test_an_extension_with_a_wcs_takes_no_part_of_the_primarys(inherit, convert):
    own = fits.Header(SKY | {"CDELT1": 5e-5, "CDELT2": 5e-5} | inherit)
    fits.HDUList([fits.PrimaryHDU(header=fits.Header(PRIMARY)), fits.ImageHDU(GREY, own)]).writeto("a.fits")
    assert "primary header" in convert("a.fits", "b.fits")
    header = fits.getheader("b.fits")
    np.testing.assert_allclose(WCS(header).pixel_scale_matrix, np.eye(2) * 5e-5)
    assert ("OBJECT" in header, "RADESYS" in header) == (inherit.get("INHERIT", True), False)


@pytest.mark.parametrize(("inherit", "taken"), [({"INHERIT": True}, True), ({}, False)])
def test_another_images_wcs_is_taken_only_when_asked_for(inherit, taken, convert):
    primary = fits.PrimaryHDU(GREY, fits.Header(PRIMARY))
    fits.HDUList([primary, fits.ImageHDU(GREY, fits.Header(inherit))]).writeto("a.fits")
    convert("a.fits:1", "b.fits")
    assert ("CD1_1" in fits.getheader("b.fits")) == taken


def test_a_wcs_does_not_point_to_tables_that_are_gone(convert):
    header = fits.Header(SKY | {"CPDIS1": "Lookup"})
    header.append(("DP1", "EXTVER: 1"))
    fits.HDUList([fits.PrimaryHDU(GREY, header), fits.ImageHDU(GREY, name="WCSDVARR")]).writeto("a.fits")
    assert "distortion tables" in convert("a.fits", "b.fits")
    assert not any(key.startswith(("DP1", "CPDIS")) for key in fits.getheader("b.fits"))


def matlab_string():
    def element(kind, body):
        return struct.pack("<II", kind, len(body)) + body + bytes(-len(body) % 8)

    reference = element(6, struct.pack("<II", 13, 0)) + element(5, struct.pack("<ii", 1, 1)) + element(1, b"")
    names = b"".join(element(1, name) for name in (b"label", b"MCOS", b"string"))
    return element(14, element(6, struct.pack("<II", 17, 0)) + names + element(14, reference + element(6, bytes(4))))


@pytest.mark.parametrize("packed", [False, True])
def test_a_matlab_object_does_not_hide_the_arrays_beside_it(packed, convert):
    io.savemat(path := Path("a.mat"), {"img": np.tile(GREY, (9, 9)), "gain": 2}, do_compression=packed)
    content = path.read_bytes()
    path.write_bytes(content[:128] + matlab_string() + content[128:] + matlab_string())
    np.testing.assert_array_equal(read_image("a.mat:img").pixels, np.tile(GREY, (9, 9)))
    assert "other variables (a MATLAB object, gain)" in convert("a.mat", "b.mat")


@pytest.mark.parametrize(
    "text",
    [
        "1/9 2/9\n-1/3 1",
        "1/9,2/9\n-1/3,1.0",
        "[1 / 9, 2 / 9; -1/3, 1]",
        "0,5/4,5;2/9\n-1/3;1",
        "a\tb\n1/9\t2/9\n-1/3\t1",
    ],
)
def test_fractions_are_numbers(text):
    Path("a.txt").write_text(text)
    np.testing.assert_allclose(read_psf("a.txt"), [[1 / 9, 2 / 9], [-1 / 3, 1]])


@pytest.mark.parametrize("cell", ["1/0", "1/9/2020"])
def test_what_only_looks_like_a_fraction_is_refused(cell):
    Path("a.txt").write_text(f"1,2,3\n4,{cell},6\n7,8,9")
    with pytest.raises(DeblurError, match=f"line 2 has '{cell}'"):
        read_psf("a.txt")
