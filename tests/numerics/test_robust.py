import numpy as np
import pytest
from scipy.stats import median_abs_deviation

from deblur_core.numerics.robust import robust_sigma


def test_it_agrees_with_scipy_despite_wild_values():
    values = np.r_[np.random.default_rng(0).normal(0, 3, 999), 1e9]
    assert robust_sigma(values - np.median(values)) == pytest.approx(median_abs_deviation(values, scale="normal"), 1e-5)
