import numpy as np
import pytest
from astropy.io import fits
from scipy import ndimage

from deblur_core import degrade, read_image, write_image
from deblur_core.io.picture import Compression, Metadata, assemble
from deblur_core.project.case import Case
from deblur_core.project.simulation import simulated

RANDOM = np.random.default_rng(0)


def test_each_channel_is_blurred_by_its_own_psf_and_the_files_facts_stay():
    stack, psfs = RANDOM.random((6, 2, 14, 16, 2)), [RANDOM.random((3, 3, 3)), RANDOM.random((3, 5, 5))]
    facts = Metadata(plane_spacing=0.3, dpi=(9e4, 9e4), compression=Compression("jpeg"))
    sharp = assemble(stack, "ZCYXS", facts)
    case, _ = simulated(Case(sharp).with_psfs(psfs), level=0)
    inner = np.s_[1:-1, ..., 2:-2, 2:-2]
    for c, psf in enumerate(psfs):
        np.testing.assert_allclose(case.picture.data[:, c], ndimage.convolve(sharp.data[:, c], psf / psf.sum())[inner])
    np.testing.assert_equal((case.truth, case.picture.alpha), (sharp.data[inner], sharp.alpha[inner]))
    assert (case.picture.metadata.voxel, case.picture.metadata.compression) == (facts.voxel, None)
    assert len(case.channel_psfs) == 2


@pytest.mark.parametrize("boundary", ["unknown", "zero"])
@pytest.mark.parametrize("psf", [np.pad(RANDOM.random((4, 3)), [(0, 2), (3, 0)]), RANDOM.random((2, 2, 4, 5))])
def test_a_plain_picture_comes_out_as_from_degrade(psf, boundary):
    image = np.uint8(255 * RANDOM.random((20, 24, 3)))
    case, _ = simulated(Case(assemble(image, "YXS"), psf), boundary)
    made = degrade(image, psf, boundary=boundary)
    np.testing.assert_equal((case.picture.data, case.truth), (made.observed, made.truth))


def test_a_fits_cubes_coordinates_follow_the_cut(in_tmp):
    cards = {"CRPIX1": 9.0, "CRPIX3": 4.0, "LTV1": -10.0, "LTM2_2": 1.0, "CNPIX1": 100}
    fits.writeto("cube.fits", RANDOM.random((7, 12, 12)), fits.Header(cards))
    write_image("blurred.fits", simulated(Case(read_image("cube.fits"), np.ones((3, 5, 5))))[0].picture)
    header = fits.getheader("blurred.fits")
    assert [header[key] for key in ("CRPIX1", "CRPIX3", "LTV1", "LTV2", "CNPIX1")] == [7, 3, -12, -2, 102]
