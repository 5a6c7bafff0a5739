import numpy as np
import pytest

from deblur_core import DeblurError, degrade, make_psf, metrics
from helpers import reference_blur, scene, shake


def test_degrade_takes_any_usual_seed():
    def observed(seed):
        return degrade(scene(32), np.ones((3, 3)), seed=seed).observed

    np.testing.assert_array_equal(observed(np.random.default_rng(5)), observed(5))
    assert not np.array_equal(observed(None), observed(None))
    for bad in (-1, 0.5, "one"):
        with pytest.raises(DeblurError, match="seed"):
            observed(bad)


@pytest.mark.parametrize("noise", ["gaussian", "poisson"])
def test_simulation_crops_as_a_camera_and_adds_the_stated_noise(noise):
    sharp, psf = scene(), shake()[1:-1, 1:-1] + 1e-6
    case = degrade(sharp, psf, noise=noise, level=0.03, seed=4)
    assert metrics.relative_error(case.observed, reference_blur(sharp, psf, "unknown")) == pytest.approx(0.03, rel=0.03)
    np.testing.assert_array_equal(case.truth, sharp[6:-6, 6:-6])
    np.testing.assert_array_equal(case.observed, degrade(sharp, psf, noise=noise, level=0.03, seed=4).observed)


def test_salt_and_pepper_hits_its_share():
    observed = degrade(np.full((200, 200), 90, np.uint8), [[1]], noise="salt-and-pepper", level=0.1).observed
    assert [np.mean(observed == value) for value in (0, 255)] == pytest.approx([0.05, 0.05], abs=0.005)


def test_a_psf_larger_than_the_scene_is_refused():
    with pytest.raises(DeblurError, match="leaves nothing"):
        degrade(scene(16), make_psf("defocus:radius=12"))
