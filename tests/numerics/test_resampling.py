import numpy as np
import pytest
from PIL import Image

from deblur_core.numerics.resampling import to_shape


@pytest.mark.parametrize("shape", [(301, 9), (1203, 41)])
def test_resampling_in_bands_leaves_no_seam(shape):
    image = np.random.default_rng(0).random((601, 20), np.float32)
    whole = Image.fromarray(image).resize(shape[::-1], Image.Resampling.LANCZOS)
    np.testing.assert_allclose(to_shape(image, shape), whole, atol=1e-4)
