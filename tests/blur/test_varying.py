import numpy as np
import pytest
from scipy import signal

from deblur_core import Blur, DeblurError, VaryingBlur
from deblur_core.blur import varying
from deblur_core.blur.boundary import BOUNDARIES
from deblur_core.blur.grid import psf_at, psf_within

PADDING = {"reflexive": "symmetric", "periodic": "wrap", "zero": "constant"}


def grid(*shape):
    psfs = np.random.default_rng(0).random(shape)
    return psfs / psfs.sum(axis=(2, 3), keepdims=True)


def dense(act, shape):
    return np.stack([act(unit.reshape(shape)).ravel() for unit in np.eye(np.prod(shape))], axis=1)


def by_definition(psfs, shape, boundary, x):
    """Σ kₚ * (wₚ x), with SciPy."""
    margins = [(size - 1 - size // 2, size // 2) for size in psfs.shape[2:]]
    if boundary == "antireflexive":
        x = np.pad(x, margins, "reflect", reflect_type="odd")
    total = 0
    for node in np.ndindex(psfs.shape[:2]):
        hats = [
            np.maximum(0, 1 - np.abs(np.linspace(0, count - 1, n) - index))
            for n, count, index in zip(shape, psfs.shape, node, strict=False)
        ]
        if boundary in PADDING:
            weighted = np.pad(np.outer(*hats) * x, margins, PADDING[boundary])
        else:
            weighted = np.pad(np.outer(*hats), margins, "edge") * x
        total = total + signal.convolve2d(weighted, psfs[node], "valid")
    return total


@pytest.mark.parametrize("boundary", BOUNDARIES)
@pytest.mark.parametrize("layout", [(3, 2, 3, 4), (1, 3, 5, 1), (8, 2, 2, 3)])
@pytest.mark.parametrize("direct", [False, True])
def test_it_matches_a_dense_matrix_and_its_transpose(boundary, layout, direct, monkeypatch):
    monkeypatch.setattr(varying, "suits_direct_sums", lambda *_: direct)
    psfs, shape = grid(*layout), (6, 7)
    K = VaryingBlur(psfs, shape, boundary)
    matrix = dense(lambda x: by_definition(psfs, shape, boundary, x), K.domain)
    np.testing.assert_allclose(dense(K.apply, K.domain), matrix, atol=1e-13)
    np.testing.assert_allclose(dense(K.adjoint, shape), matrix.T, atol=1e-13)


def test_direct_sums_hold_over_several_bands_of_rows():
    psfs, random = grid(4, 3, 6, 5), np.random.default_rng(1)
    K = VaryingBlur(psfs, (139, 75), "unknown")
    x, y = random.random(K.domain), random.random(K.shape)
    np.testing.assert_allclose(K.apply(x), by_definition(psfs, K.shape, "unknown", x), atol=1e-13)
    assert np.vdot(K.adjoint(y), x) == pytest.approx(np.vdot(y, K.apply(x)), rel=1e-12)


def test_flux_is_kept():
    x = np.random.default_rng(1).random((30, 40))
    assert VaryingBlur(grid(3, 4, 7, 5), x.shape, "periodic").apply(x).sum() == pytest.approx(x.sum(), rel=1e-12)


@pytest.mark.parametrize("boundary", BOUNDARIES)
def test_equal_psfs_make_a_plain_blur_in_colour(boundary):
    psf = grid(1, 1, 5, 4)
    plain = Blur(psf[0, 0], (20, 24, 3), boundary, (1, 3))
    x = np.random.default_rng(1).random(plain.domain, np.float32)
    blurred = VaryingBlur(np.tile(psf, (3, 2, 1, 1)), plain.shape, boundary, (1, 3)).apply(x)
    assert blurred.dtype == np.float32
    np.testing.assert_allclose(blurred, plain.apply(x), atol=1e-5)


def test_a_point_becomes_the_psf_at_that_point():
    K, point = VaryingBlur(grid(3, 3, 5, 5), (21, 31)), np.zeros((21, 31))
    point[7, 19] = 1
    np.testing.assert_allclose(K.apply(point)[5:10, 17:22], K.psf_at(7, 19), atol=1e-14)


def test_a_cut_out_is_blurred_as_in_the_whole():
    K = VaryingBlur(grid(4, 3, 5, 5), (40, 50), "unknown")
    x = np.random.default_rng(1).random(K.domain)
    part = K.for_image((12, 20), "unknown", (9, 25))
    np.testing.assert_allclose(part.apply(x[9:25, 25:49]), K.apply(x)[9:21, 25:45], atol=1e-13)
    cut = psf_within(K.psfs, K.shape, np.s_[9:21, 25:45])
    np.testing.assert_allclose(psf_at(cut, (12, 20), 11, 0), K.psf_at(20, 25))


def test_an_empty_psf_is_named():
    psfs = grid(2, 3, 3, 3)
    psfs[1, 2] = 0
    with pytest.raises(DeblurError, match="row 2, column 3"):
        VaryingBlur(psfs, (9, 9))
