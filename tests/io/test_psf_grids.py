import numpy as np
import pytest
import tifffile

from deblur_core import DeblurError, read_psf
from deblur_core.blur.grid import trim_grid
from deblur_core.io.reading import read_psf_grid
from deblur_core.io.writing import save_psf, write_image


@pytest.mark.parametrize("suffix", [".npy", ".tif", ".fits"])
@pytest.mark.parametrize("shape", [(2, 3, 5, 6), (1, 2, 3, 3), (3, 1, 7, 3), (2, 2, 5, 1)])
def test_a_grid_comes_back_as_it_was(tmp_path, suffix, shape):
    psfs = np.random.default_rng(0).random(shape)
    save_psf(path := tmp_path / f"psf{suffix}", psfs)
    read = read_psf(path)
    trimmed, center = trim_grid(read, tuple(side // 2 for side in read.shape[2:]))
    np.testing.assert_array_equal(trimmed, psfs)
    assert center == (shape[2] // 2, shape[3] // 2)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(("name", "shape"), [("a.npy", (5, 7, 7, 3)), ("a.tif", (2, 5, 7, 7)), ("a.fits", (5, 7, 7))])
def test_volumes_and_channels_are_no_grids(tmp_path, name, shape):
    write_image(tmp_path / name, np.ones(shape))
    assert read_psf_grid(tmp_path / name) is None


def test_a_format_that_cannot_hold_a_grid_is_refused(tmp_path):
    with pytest.raises(DeblurError, match="TIFF, FITS"):
        save_psf(tmp_path / "psf.png", np.ones((2, 2, 3, 3)))
    assert not any(tmp_path.iterdir())


def test_the_volumes_of_several_channels_are_not_read_as_a_grid(tmp_path):
    psfs = np.random.default_rng(0).random((3, 2, 5, 5), np.float32)
    tifffile.imwrite(tmp_path / "a.tif", psfs, imagej=True, metadata={"axes": "ZCYX"})
    shares = psfs / psfs.sum(axis=(0, 2, 3), keepdims=True)
    np.testing.assert_allclose(read_psf(tmp_path / "a.tif"), shares.mean(axis=1), rtol=1e-5)
    tifffile.imwrite(tmp_path / "a.tif", psfs, imagej=True, metadata={"axes": "TZYX"})
    with pytest.raises(DeblurError, match="does not say that an axis is channels"):
        read_psf(tmp_path / "a.tif")
