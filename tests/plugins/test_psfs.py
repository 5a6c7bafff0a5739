import numpy as np
import pytest

from deblur_core import DeblurError, make_psf
from deblur_core.plugin.registry import REGISTRY


def moments(psf):
    """The mean and covariance of (x, y), with y upward."""
    rows, columns = np.indices(psf.shape)
    points = np.stack([columns.ravel() - psf.shape[1] // 2, psf.shape[0] // 2 - rows.ravel()])
    return points @ psf.ravel(), np.cov(points, aweights=psf.ravel(), bias=True)


@pytest.mark.parametrize("name", [entry.name for entry in REGISTRY.entries("psf")])
def test_every_model_is_centred_and_sums_to_one(name):
    psf = make_psf(name)
    psf = psf[0, 1] if psf.ndim == 4 else psf
    assert psf.sum() == pytest.approx(1)
    np.testing.assert_allclose(moments(psf.sum(axis=0) if psf.ndim == 3 else psf)[0], 0, atol=1e-9)


@pytest.mark.parametrize(
    ("spec", "expected"),
    [
        ("motion:length=5", [[1, 1, 1, 1, 1]]),
        ("motion:length=3.5,angle=90", [[0.25], [1], [1], [1], [0.25]]),
        ("box:size=2", np.outer([1, 2, 1], [1, 2, 1])),
        ("binomial", np.outer([1, 4, 6, 4, 1], [1, 4, 6, 4, 1])),
        ("inverse-quadratic:size=3", 1 / np.array([[3, 2, 3], [2, 1, 2], [3, 2, 3]])),
        ("moffat:width=1,beta=2,size=3", 1 / np.array([[9, 4, 9], [4, 1, 4], [9, 4, 9]])),
    ],
)
def test_known_values(spec, expected):
    np.testing.assert_allclose(make_psf(spec), expected / np.sum(expected))


def test_sub_pixel_sizes_and_anticlockwise_angles():
    assert np.trace(moments(make_psf("defocus:radius=4.3"))[1]) == pytest.approx(4.3**2 / 2 + 1 / 6, rel=0.01)
    for spec, variance in (("motion:length=20.5,angle=30", 20.5**2 / 12), ("gaussian:sigma=3,sigma_y=1,angle=30", 9)):
        values, vectors = np.linalg.eigh(moments(make_psf(spec))[1])
        assert values[1] == pytest.approx(variance, rel=0.02)
        assert np.degrees(np.arctan(vectors[1, 1] / vectors[0, 1])) == pytest.approx(30, abs=0.3)


def test_airy_is_dark_at_its_radius():
    psf = make_psf("airy:radius=4")
    assert psf[len(psf) // 2, len(psf) // 2 + 4] < 1e-12


@pytest.mark.parametrize(
    ("spec", "cause"),
    [
        ("gauss", "Choose from"),
        ("gaussian:2", "KEY=VALUE"),
        ("gaussian:sigma=nan", "finite"),
        ("box:r=1", "It has: size"),
    ],
)
def test_bad_specs_name_the_cause(spec, cause):
    with pytest.raises(DeblurError, match=cause):
        make_psf(spec)
