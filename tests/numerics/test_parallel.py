import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from deblur_core import restore
from deblur_core.toolkit import add_scaled, dot, parallel_for, scale_and_add
from helpers import problem


def test_every_index_is_visited_once_even_when_nested():
    visits = np.zeros((9, 50), int)
    parallel_for(9, 1, lambda row, _: parallel_for(50, 7, lambda a, b: np.add.at(visits[row], slice(a, b), 1)))
    assert (visits == 1).all()


def test_an_error_in_a_chunk_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        parallel_for(40, 1, lambda start, stop: 1 / (start - 33))


def test_fused_updates_equal_numpy():
    x, p = np.random.default_rng(0).random((2, 700, 901), np.float32)
    np.testing.assert_allclose(add_scaled(x.copy(), 0.3, p), x + 0.3 * p, rtol=1e-6)
    np.testing.assert_allclose(scale_and_add(x.copy(), 0.3, p), p + 0.3 * x, rtol=1e-6)
    assert dot(x, p) == pytest.approx(np.sum(x.astype(float) * p), rel=1e-6)


def test_runs_on_several_threads_agree():
    case, psf = problem()
    with ThreadPoolExecutor(4) as pool:
        images = list(pool.map(lambda _: restore(case.observed, psf).image, range(4)))
    assert all(np.array_equal(image, images[0]) for image in images)


def test_kernels_work_where_no_cache_can_be_written():
    code = "from deblur_core.toolkit import kernel; print(kernel(lambda x: x + 1)(1))"  # has no file to cache beside
    assert subprocess.check_output([sys.executable, "-c", code], env=os.environ, text=True).strip() == "2"
