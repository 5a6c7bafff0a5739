import numpy as np
import pytest

from deblur_core.numerics.fused import add_scaled, copy_and_compare, dot, scale_and_add

LAYOUTS = {"contiguous": np.s_[:, :], "cropped": np.s_[3:, 5:], "small": np.s_[:9, :]}


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("part", LAYOUTS.values(), ids=LAYOUTS)
def test_the_sums_equal_numpys_in_any_layout(part, dtype):
    x, y, target = (each[part] for each in np.random.default_rng(0).random((3, 901, 803)).astype(dtype))
    exact_x, exact_y, close = x.astype(float), y.astype(float), 8 * float(np.finfo(dtype).eps)
    assert dot(x, y) == pytest.approx(np.sum(exact_x * exact_y), rel=close)
    norms = [np.sqrt(np.sum(each**2)) for each in (exact_x, exact_x - exact_y)]
    assert copy_and_compare(target, x, y) == pytest.approx(norms, rel=close)
    np.testing.assert_array_equal(target, x)
    assert add_scaled(x, 0.3, y) is x
    assert scale_and_add(target, 0.3, y) is target
    np.testing.assert_allclose(x, exact_x + 0.3 * exact_y, rtol=close)
    np.testing.assert_allclose(target, 0.3 * exact_x + exact_y, rtol=close)
