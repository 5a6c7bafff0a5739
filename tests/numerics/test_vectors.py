import numpy as np

from deblur_core.toolkit import dot, kernel, vectors


def use_everything(flat):
    a, b = vectors.load(flat, 3), vectors.load_square(flat, 5, 9)
    mixed = vectors.larger(a, 0.5) * vectors.exchanged(b, 6) - 2 / (b + vectors.filled(flat[0]))
    vectors.store(flat, 41, mixed)
    vectors.store_square(flat, 1, 7, mixed)
    return vectors.total(mixed)


def test_vectors_compile_to_what_they_do_as_arrays():
    plain = np.random.default_rng(0).random(60, np.float32)
    compiled = plain.copy()
    np.testing.assert_allclose(kernel(use_everything)(compiled), use_everything(plain), rtol=1e-5)
    np.testing.assert_allclose(compiled, plain, rtol=1e-5)


def test_a_long_inner_product_is_accurate():
    a, b = np.random.default_rng(0).random((2, 700, 801), np.float32)
    np.testing.assert_allclose([dot(a, b), dot(a.T, b.T)], np.vdot(a.astype(float), b), rtol=1e-6)
