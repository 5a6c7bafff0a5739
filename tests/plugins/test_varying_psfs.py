import numpy as np
import pytest
from scipy import ndimage

from deblur_core import degrade
from deblur_core.blur.psf import spread
from deblur_plugins.psfs.rotation import Rotation
from deblur_plugins.psfs.soft_corners import SoftCorners
from deblur_plugins.psfs.zoom import Zoom


@pytest.mark.parametrize(("model", "turn"), [(Rotation, 1j), (Zoom, 1)])
def test_streaks_match_an_average_of_warped_pictures(model, turn):
    scene = ndimage.gaussian_filter(np.random.default_rng(0).standard_normal((81, 161)), 2)
    rows, columns = np.indices(scene.shape)
    place, middle = columns + 1j * rows, 80 + 40j
    moved = [middle + (place - middle) * np.exp(turn * t * 12 / abs(middle)) for t in (np.arange(20) - 9.5) / 20]
    exposed = np.mean([ndimage.map_coordinates(scene, [at.imag, at.real]) for at in moved], axis=0)
    blurred = degrade(scene, model(length=12, aspect=2).render(), level=0, boundary="reflexive").observed
    inner = np.s_[8:-8, 8:-8]
    assert np.linalg.norm((blurred - exposed)[inner]) < 0.2 * np.linalg.norm((scene - exposed)[inner])


def test_soft_corners_have_the_widths_asked_for():
    psfs = SoftCorners(sigma=1, corner_sigma=3, aspect=1.5).render()
    assert [spread(psfs[at]) / 2**0.5 for at in ((4, 4), (0, 8))] == pytest.approx([1, 3], rel=0.02)
