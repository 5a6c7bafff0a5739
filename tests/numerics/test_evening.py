import numpy as np

from deblur_core.numerics.evening import even_gains, evened

TEXTURE = np.random.default_rng(0).standard_normal((100, 150)).astype(np.float32)


def contrast(image):
    return np.diff(image).std()


def test_with_equal_gains_the_slopes_keep_their_pattern():
    found = evened(TEXTURE, np.ones_like(TEXTURE))
    assert np.corrcoef(np.diff(found).ravel(), np.diff(TEXTURE).ravel())[0, 1] > 0.999


def test_a_dark_part_is_strengthened_and_glare_is_left_out():
    image, clipped = 0.02 * TEXTURE, np.zeros(TEXTURE.shape, bool)
    image[:, 75:] *= 10
    image[45:55, 110:120], clipped[45:55, 110:120] = 1, True
    found = evened(image, even_gains(image, clipped))
    lit = contrast(found[:30, 90:])
    assert contrast(found[:, :50]) > 0.3 * lit
    assert contrast(found[44:56, 109:121]) < 0.1 * lit
