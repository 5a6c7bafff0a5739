import numpy as np
import pytest
from scipy import ndimage

from deblur_core import degrade, make_psf, restore
from deblur_plugins.parts.kernels.curvature import add_curvature


def test_the_curvature_is_the_descent_of_total_variation():
    f, direction = np.random.default_rng(0).normal(size=(2, 4, 5, 6))

    def variation(x):
        return np.sqrt(0.3**2 + sum(np.diff(x, axis=a, append=x.take([-1], a)) ** 2 for a in range(3))).sum()

    slope = (variation(f + 1e-6 * direction) - variation(f - 1e-6 * direction)) / 2e-6
    curvature = np.zeros_like(f)
    for planes in ((0, 1), (1, 4)):
        add_curvature(curvature, f, np.ones_like(f), 0.3, -np.inf, *planes)
    assert np.vdot(curvature, direction) == pytest.approx(-slope, rel=1e-6)


def test_a_widefield_stack_with_a_hole_comes_nearer_its_specimen():
    random, psf = np.random.default_rng(0), make_psf("widefield:pixel=100,spacing=250,size=13,planes=9")
    case = degrade(ndimage.gaussian_filter(1e5 * (random.random((22, 44, 44)) < 2e-3), 1), psf, level=0)
    stack = np.float32(random.poisson(case.observed.clip(0)))
    holed = stack.copy()
    holed[7, 10:13, 10:13] = np.nan
    result = restore(holed, psf).image
    assert np.linalg.norm(result - case.truth) < 0.5 * np.linalg.norm(stack - case.truth)
    assert result.sum() == pytest.approx(case.truth.sum(), rel=0.05)
