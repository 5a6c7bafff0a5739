import numpy as np
import pytest

from deblur_core.numerics.arrays import value_range


@pytest.mark.parametrize("dtype", ["u1", ">i4", "f4", ">f8"])
@pytest.mark.parametrize("tail", [0, 0.1, 7])
def test_the_range_is_between_percentiles(dtype, tail):
    image = (255 * np.random.default_rng(0).random((31, 17))).astype(dtype)
    before = image.copy()
    assert value_range(image, tail) == pytest.approx(np.percentile(image.astype(float), [tail, 100 - tail]), rel=1e-12)
    np.testing.assert_array_equal(image, before)
