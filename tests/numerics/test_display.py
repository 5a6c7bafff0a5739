import numpy as np
import pytest
from scipy import ndimage

from deblur_core.numerics.display import histogram, most_informative_plane, screen_stretch, to_bytes


def test_the_screen_stretch_makes_the_sky_a_dark_grey():
    frame = np.random.default_rng(0).normal(1000, 10, (100, 100))
    frame[50, 50], frame[0, 0] = 60_000, np.nan
    levels, stretch = screen_stretch(frame)
    assert np.median(to_bytes(frame, levels, stretch)) == pytest.approx(64, abs=1)
    assert histogram(frame, levels, stretch).sum() == frame.size - 1


def test_the_plane_in_focus_beats_a_noisier_one():
    random = np.random.default_rng(0)
    stack = ndimage.gaussian_filter(random.random((1, 64, 64)), (0, 1, 1)).repeat(4, axis=0)
    stack = np.array([ndimage.gaussian_filter(plane, s) for plane, s in zip(stack, (3, 2, 0, 2), strict=True)])
    stack[0] += random.normal(0, 0.1, (64, 64))
    assert most_informative_plane(stack, colour=False) == 2
