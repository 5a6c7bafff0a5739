"""Less usual files: read if the libraries can, or refused in the user's terms."""

import os
import zipfile
from pathlib import Path

import imagecodecs
import numpy as np
import pytest
from astropy.io import fits
from PIL import Image, features
from scipy import io

from deblur_core import DeblurError, read_image, write_image
from deblur_core.io.reading import list_arrays, read_psfs

pytestmark = pytest.mark.usefixtures("in_tmp")
RAMP = np.add.outer(np.arange(40), 2 * np.arange(64)).astype(np.uint8)


@pytest.mark.parametrize(
    ("member", "content"), [("xl/workbook.xml", ""), ("mimetype", "application/vnd.oasis.opendocument.spreadsheet")]
)
def test_a_spreadsheet_is_to_be_exported(member, content):
    with zipfile.ZipFile("sheet", "w") as archive:
        archive.writestr(member, content)
    with pytest.raises(DeblurError, match="Export the sheet as CSV"):
        read_image("sheet")


@pytest.mark.parametrize("dtype", ["f8", "u1"])
def test_version_4_mat(dtype):
    io.savemat("a.mat", {"a": RAMP.astype(dtype)}, format="4")
    np.testing.assert_array_equal(read_image("a.mat").pixels, RAMP)


def test_big_endian_version_4_mat():
    Path("a.mat").write_bytes(np.array([1000, 40, 64, 0, 2], ">i4").tobytes() + b"a\0" + RAMP.T.astype(">f8").tobytes())
    np.testing.assert_array_equal(read_image("a.mat").pixels, RAMP)


@pytest.mark.skipif(not features.check("avif"), reason="this Pillow has no AVIF")
def test_avif_is_read_upright_and_lost_bits_are_said():
    exif, colour = Image.Exif(), np.dstack([RAMP] * 3)
    exif[274] = 6
    Image.fromarray(colour).save("a.avif", quality=100, exif=exif)
    picture = read_image("a.avif")
    np.testing.assert_allclose(picture.pixels, np.rot90(colour, -1), atol=2)
    assert not picture.notes
    Path("b.avif").write_bytes(imagecodecs.avif_encode(colour * np.uint16(4), bitspersample=10))
    assert "read at 8 bits" in read_image("b.avif").notes[0]


@pytest.mark.parametrize("suffix", [".fits", ".npy", ".mat"])
@pytest.mark.parametrize("length", [40, 5000])
def test_truncation_is_said_plainly(length, suffix):
    path = Path(f"a{suffix}")
    write_image(path, np.float64(RAMP))
    path.write_bytes(path.read_bytes()[:length])
    with pytest.raises(DeblurError, match=r"it is damaged or cut short\. Copy or export it again\.$"):
        read_image(path)


def test_bookkeeping_arrays_are_no_choice_but_can_be_named():
    fits.HDUList([fits.PrimaryHDU(RAMP), fits.ImageHDU(np.int32([3, 4]))]).writeto("a.fits")
    np.savez("a.npz", image=RAMP, size=[40, 64], kernel=[1, 2, 1])
    assert [array.name for array in list_arrays("a.fits")] == ["0"]
    assert [array.name for array in list_arrays("a.npz")] == ["image", "kernel"]
    np.testing.assert_array_equal(read_image("a.fits:1").pixels, [[3, 4]])


def test_a_psfs_notes_can_be_had():
    Path("a.csv").write_text("a,b\n5,2\n3,9")
    assert read_psfs("a.csv", None)[1] == ("PSF: Line 1 was taken as headings, and left out.",)


def test_a_path_that_the_system_refuses_is_not_called_damaged():
    Path("a").touch()
    for path in ("a/b.png", "long" * 100):
        with pytest.raises(DeblurError) as refusal:
            read_image(path)
        assert "damaged" not in str(refusal.value)


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_a_pipe_is_refused_and_not_waited_on():
    os.mkfifo("a.png")
    with pytest.raises(DeblurError, match="pipe"):
        read_image("a.png")


def test_a_project_is_not_taken_for_a_set_of_arrays():
    with pytest.raises(DeblurError, match="it is a project"):
        read_image(Path(__file__).parents[1] / "fixtures/version-2.deblur")


def test_a_pnms_unusual_white_is_named(convert):
    Path("a.pgm").write_bytes(b"P2 2 1 15\n0 15")
    assert "level of white (15)" in convert("a.pgm", "b.png")
