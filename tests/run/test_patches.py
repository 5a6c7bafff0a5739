import numpy as np
import pytest
from scipy import ndimage

from deblur_core import DeblurError, VaryingBlur, make_psf, restore


@pytest.fixture(scope="module")
def streaked():
    """Streaks that turn from level on the left to upright on the right."""
    random = np.random.default_rng(0)
    streaks = [make_psf(f"gaussian:sigma=2.5,sigma_y=0.5,angle={angle},size=13") for angle in (0, 45, 90)]
    K = VaryingBlur([streaks], (64, 200), "unknown")
    scene = 0.2 + 0.6 * (ndimage.gaussian_filter(random.standard_normal(K.domain), 2) > 0)
    return K, K.apply(scene) + 0.003 * random.standard_normal(K.shape), K.crop(scene)


def error(image, truth):
    return np.linalg.norm(image - truth)


@pytest.mark.parametrize("solver", ["auto", "tv", "cgls", "richardson-lucy", "cgls-like"])
def test_the_grid_beats_its_middle_psf(streaked, solver):
    K, blurred, truth = streaked
    params = {"mu": 0.003} if solver == "cgls-like" else {}  # searching for it is slow
    varying, uniform = (
        restore(blurred, psf, solver, params=params, max_iterations=40).image for psf in (K.psfs, K.psfs[0, 1])
    )
    assert error(varying, truth) < 0.8 * min(error(uniform, truth), error(blurred, truth))


def test_the_operator_and_its_array_agree_and_settings_repeat(streaked):
    K, blurred, _ = streaked
    first = restore(blurred, K, "tv")
    np.testing.assert_allclose(restore(blurred, K.psfs, **dict(first.settings)).image, first.image, atol=1e-4)


def test_tiles_follow_the_blur_in_colour(streaked):
    K, blurred, _ = streaked
    colour = np.dstack([blurred] * 3)
    whole, tiled = (
        restore(colour, K.psfs, "richardson-lucy", params={"accelerate": False}, max_iterations=5, memory_mb=budget)
        for budget in (None, 2)
    )
    assert any("tiles" in note for note in tiled.notes)
    np.testing.assert_allclose(tiled.image, whole.image, atol=2e-3)


@pytest.mark.parametrize("solver", ["wiener", "tikhonov", "ait-gp"])
def test_a_solver_that_needs_one_psf_says_so(streaked, solver):
    with pytest.raises(DeblurError, match="needs one PSF for the whole picture"):
        restore(streaked[1], streaked[0].psfs, solver)
