import numpy as np
import pytest
import tifffile

from deblur_core import make_psf, read_image, read_psf


def test_psf_draws_and_edits(deblur):
    deblur("psf motion:length=9,angle=30 -o a.csv")
    deblur("psf a.csv --from file --flip vertical -o b.fits")
    np.testing.assert_allclose(read_psf("b.fits"), make_psf("motion:length=9,angle=-30"), atol=1e-3)


@pytest.mark.parametrize(("axes", "planes"), [("", ()), ("Z", (5,)), ("C", (2,)), ("ZC", (3, 2))])
def test_an_edited_psf_keeps_its_channels_and_voxel_size(deblur, axes, planes):
    psfs = np.random.default_rng(0).random((*planes, 9, 9), np.float32)
    metadata = {"axes": axes + "YX", "unit": "um", "spacing": 0.3}
    tifffile.imwrite("a.tif", psfs, imagej=True, resolution=(10, 10), metadata=metadata)
    assert deblur("psf a.tif --from file --crop 5 -o b.tif")[0] == 0
    saved = read_image("b.tif")
    assert (sorted(saved.axes), saved.metadata.voxel[1:]) == (sorted(axes), pytest.approx((0.1, 0.1)))
    assert "Z" not in axes or saved.metadata.plane_spacing == 0.3
    middle = psfs[..., 2:7, 2:7]
    last, edited = (middle[..., -1, :, :], saved.data[-1]) if "C" in axes else (middle, saved.data)
    np.testing.assert_allclose(edited, last / last.sum(), rtol=1e-5)


def test_an_edited_psf_keeps_colours_that_differ(deblur):
    np.save("a.npy", psfs := np.random.default_rng(0).random((5, 5, 3)))
    deblur("psf a.npy --from file --flip horizontal -o b.npy")
    np.testing.assert_allclose(np.load("b.npy"), psfs[:, ::-1] / psfs.sum(axis=(0, 1)))


@pytest.mark.parametrize("command", ["restore a.tif -o b.tif", "compare a.tif", "batch a.tif -o out"])
def test_a_psf_whose_centre_is_given_is_not_resampled(deblur, command):
    for name, side, per_micrometre in (("a.tif", 16, 5), ("psf.tif", 9, 10)):
        scale = {"resolution": (per_micrometre,) * 2, "metadata": {"unit": "um"}}
        tifffile.imwrite(name, np.eye(side, dtype=np.float32), imagej=True, **scale)
    status, out, err = deblur(f"{command} --psf psf.tif --psf-center 7,7 --solver cgls --max-iterations 1")
    assert (status, "resampled" in out + err) == (0, False)
