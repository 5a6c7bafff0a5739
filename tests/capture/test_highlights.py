import numpy as np

from deblur_core import Blur
from deblur_core.capture import highlights
from helpers import scene, shake


def with_lamps(shape):
    K = Blur(shake(size=7), shape, "unknown")
    light = 0.6 * scene(200)[: K.domain[0], : K.domain[1]].astype(np.float32)
    light[20:22, 24:26] = light[-6:-4, -22:-20] = 25
    return K, K.apply(light).clip(0, 1)


def test_the_search_for_lights_equals_its_plain_twin():
    K, image = with_lamps((40, 50))
    clipped, lit = image >= 1, np.indices(image.shape)[0] < 30
    g, seen = image + 0.01, K.adjoint(np.ones_like(image)) + 0.01
    x = previous = K.pad(g)
    for n in range(6):
        ahead = x * (1 + n / (n + 3) * (np.clip(x / previous, 0.5, 2) - 1))
        shortfall = g / K.apply(ahead) - 1
        shortfall[clipped & (shortfall < 0)] *= 0.2 * ~lit[clipped & (shortfall < 0)]
        x, previous = np.minimum(ahead * (1 + K.adjoint(shortfall) / seen), np.where(K.pad(lit), np.inf, 1.5)), x
    np.testing.assert_allclose(highlights.richardson_lucy(K, image, clipped, lit, 6), x - 0.01, atol=1e-4)


def test_lights_found_one_by_one_are_those_found_together(monkeypatch):
    K, image = with_lamps((120, 150))
    results = []
    for share in (0, 1):
        monkeypatch.setattr(highlights, "_WORTH_CUTTING", share)
        mended, glare = image.copy(), np.zeros(image.shape, bool)
        lights = highlights.take_out_lights(mended, glare, K, highlights.Clipping(0, 0.99, 0.99))
        results.append((mended, lights.values.sum()))
    assert np.abs(results[0][0] - image).max() > 0.05
    np.testing.assert_allclose(results[1][0], results[0][0], atol=0.01)
    np.testing.assert_allclose(results[1][1], results[0][1], rtol=0.01)
