import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from deblur_core import Blur, DeblurError, make_psf
from deblur_core.blur import convolution
from deblur_core.toolkit import Canvas, diagonalise, irfft, rfft
from helpers import PADDING, dense, reference_blur, shake

BOUNDARIES = [*PADDING, "unknown"]
RANDOM = np.random.default_rng(0)


@st.composite
def blurs(draw):
    axes = draw(st.integers(1, 3))
    sizes = st.tuples(*[st.integers(1, (12, 6, 3)[axes - 1])] * axes)
    psf = np.random.default_rng(draw(st.integers(0, 99))).random(draw(sizes)) + 0.01
    center = [draw(st.integers(0, size - 1)) for size in psf.shape]
    return psf, draw(sizes), draw(st.sampled_from(BOUNDARIES)), center


@given(blurs())
def test_equals_the_dense_matrix_and_its_transpose(arguments):
    psf, shape, boundary, center = arguments
    blur = Blur(*arguments)
    matrix = dense(lambda x: reference_blur(x, psf, boundary, center), blur.domain)
    np.testing.assert_allclose(dense(blur.apply, blur.domain), matrix, atol=1e-11)
    np.testing.assert_allclose(dense(blur.adjoint, shape), matrix.T, atol=1e-11)


@pytest.mark.parametrize("boundary", BOUNDARIES)
@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize(
    ("psf", "engine"),
    [
        (shake()[1:], convolution.Direct),
        (np.outer(RANDOM.random(10), RANDOM.random(13)), convolution.Direct),
        (RANDOM.random((20, 23)), convolution.Blocks),
    ],
    ids=["taps", "separable", "blocks"],
)
def test_fast_paths_equal_scipy(psf, engine, dtype, boundary):
    blur = Blur(psf, (530, 517), boundary)
    assert isinstance(convolution.choose_engine(blur.psf.astype(dtype), blur.shape), engine)
    x, y = RANDOM.random(blur.domain).astype(dtype), RANDOM.random(blur.shape).astype(dtype)
    forward, back = blur.apply(x), blur.adjoint(y)
    assert forward.dtype == back.dtype == dtype
    tolerance = 200 * float(np.finfo(dtype).eps)
    np.testing.assert_allclose(forward, reference_blur(x.astype(float), psf, boundary), atol=tolerance)
    assert np.sum(forward * y.astype(float)) == pytest.approx(np.sum(back * x.astype(float)), rel=tolerance)


@pytest.mark.parametrize("sizes", [(4, 5, 6), (1, 3, 3), (13, 1, 2)])
def test_volumes_by_planes_equal_scipy(sizes):
    blur = Blur(RANDOM.random(sizes), (7, 26, 23), "unknown")
    assert isinstance(convolution.transform_engine(blur.psf, blur.shape), convolution.Planes)
    x, y = RANDOM.random(blur.domain, np.float32), RANDOM.random(blur.shape, np.float32)
    np.testing.assert_allclose(blur.apply(x), signal.convolve(x, blur.psf, "valid"), atol=1e-5)
    np.testing.assert_allclose(blur.adjoint(y), signal.correlate(y, blur.psf, "full"), atol=1e-5)


def test_channels_are_blurred_alike():
    image, psf = RANDOM.random((9, 8, 3)), RANDOM.random((3, 4))
    expected = np.dstack([reference_blur(image[..., c], psf, "reflexive") for c in range(3)])
    np.testing.assert_allclose(Blur(psf, image.shape, "reflexive").apply(image), expected)


@pytest.mark.parametrize("boundary", BOUNDARIES)
def test_norm_bounds_the_largest_singular_value(boundary):
    blur = Blur(shake(size=7), (10, 9), boundary)
    largest = np.linalg.norm(dense(blur.apply, blur.domain), 2)
    assert 0.98 * largest <= blur.norm <= max(1.001, 1.001 * largest)


@pytest.mark.parametrize("boundary", BOUNDARIES)
def test_a_canvas_reproduces_the_blur(boundary):
    blur = Blur(RANDOM.random((4, 5)), (11, 12), boundary, (1, 3))
    canvas = Canvas(blur, np.dtype(float))
    x = canvas.project(RANDOM.random(canvas.shape))
    np.testing.assert_allclose(canvas.project(x), x, atol=1e-12)
    np.testing.assert_allclose(
        irfft(canvas.transfer * rfft(x), canvas.shape)[canvas.frame], blur.apply(x[canvas.scene])
    )


@pytest.mark.parametrize(
    ("boundary", "psf"),
    [
        ("periodic", RANDOM.random((3, 4))),
        ("reflexive", make_psf("defocus:radius=1.4")),
        ("antireflexive", make_psf("defocus:radius=1.4")),
        *[(boundary, np.outer([1, 5, 2], [1, 1, 7, 2])) for boundary in ("zero", "reflexive", "antireflexive")],
    ],
)
def test_fast_transforms_invert_the_blur(boundary, psf):
    x = RANDOM.random((9, 10))
    K = diagonalise(Blur(psf, x.shape, boundary))
    np.testing.assert_allclose(K.synthesise(K.analyse(reference_blur(x, psf, boundary)) / K.values), x, atol=1e-8)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((np.zeros((3, 3)), (8, 8)), "zero everywhere"),
        (([[1, np.nan]], (8, 8)), "NaN"),
        (([[1, -1]], (8, 8)), "add up"),
        (([[1]], (8,)), "cannot blur"),
        (([[1]], (8, 8), "mirror"), "no boundary called"),
        (([[1]], (8, 8), "zero", (0, 1)), "not a pixel"),
    ],
)
def test_refusals_name_the_cause(arguments, cause):
    with pytest.raises(DeblurError, match=cause):
        Blur(*arguments)
