import errno
import importlib.util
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


@pytest.fixture
def compile_afresh(tmp_path, monkeypatch):
    """Runs a kernel as a new process would, and gives how often it came from the cache in tmp_path/__pycache__."""
    monkeypatch.setattr("numba.config.CACHE_DIR", "")
    (file := tmp_path / "mine.py").write_text("from deblur_core.toolkit import kernel\n@kernel\ndef f(x): return x + x")

    def run(value=21):
        spec = importlib.util.spec_from_file_location("mine", file)
        monkeypatch.setitem(sys.modules, "mine", module := importlib.util.module_from_spec(spec))
        spec.loader.exec_module(module)
        assert module.f(value) == 2 * value
        return sum(module.f.stats.cache_hits.values())

    assert [run(), run()] == [0, 1]
    return run


@pytest.mark.parametrize("ending", ["nbi", "nbc"])
@pytest.mark.parametrize("damage", [lambda b: b"", lambda b: b[:-40], lambda b: b[:400] + bytes(300) + b[700:]])
def test_a_damaged_cache_costs_one_compilation(compile_afresh, tmp_path, ending, damage):
    (file,) = tmp_path.glob(f"__pycache__/*.{ending}")
    file.write_bytes(damage(file.read_bytes()))
    assert [compile_afresh(), compile_afresh()] == [0, 1]


def test_a_cache_that_cannot_be_written_costs_only_time_and_never_gives_other_code(
    compile_afresh, tmp_path, monkeypatch
):
    def disk_full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    next(tmp_path.glob("__pycache__/*.nbi")).unlink()  # the next entry takes the file that holds the integers' code
    monkeypatch.setattr("numba.core.caching.IndexDataCacheFile._save_data", disk_full)
    assert [compile_afresh(0.25), compile_afresh(0.25)] == [0, 0]
