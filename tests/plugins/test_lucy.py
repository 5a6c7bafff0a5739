import numpy as np

from deblur_core import Blur, restore
from helpers import problem, shake


def test_the_accelerated_iteration_equals_its_plain_twin():
    case, psf = problem(shake(size=7), 40)
    g = case.observed.clip(0.01)
    K = Blur(psf, g.shape, "reflexive")
    f = plain = np.full_like(g, g.mean())
    change, coverage = np.zeros_like(g), K.adjoint(np.ones_like(g))
    for _ in range(8):
        last, change = change, f * (K.adjoint(g / K.apply(f)) / coverage - 1)
        momentum = np.clip(np.vdot(change, last) / (np.vdot(last, last) or 1), 0, 0.95)
        plain, before = f + change, plain
        f = plain + np.maximum(momentum * (plain - before), -plain / 2)
    result = restore(g, psf, "richardson-lucy", boundary="reflexive", stop="none", max_iterations=8)
    np.testing.assert_allclose(result.image, f, atol=1e-4)
