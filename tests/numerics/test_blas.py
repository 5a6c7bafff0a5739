import numpy as np
import pytest
import scipy.linalg  # noqa: F401 (it loads SciPy's own OpenBLAS)
from threadpoolctl import ThreadpoolController

from deblur_core import DeblurError, restore
from deblur_core.numerics.blas import one_blas_thread


@pytest.fixture
def threads():
    """Gives OpenBLAS's thread counts, which the host has set to 2."""
    libraries = ThreadpoolController().select(internal_api="openblas").select(threading_layer="pthreads")
    if not len(libraries):
        pytest.skip("NumPy uses another BLAS here")
    with libraries.limit(limits=2):
        yield lambda: {each["num_threads"] for each in libraries.info()}


def test_a_run_has_one_thread_and_the_host_gets_its_own_back(threads):
    seen = []
    restore(np.eye(8), np.ones((3, 3)), "cgls", max_iterations=1, on_step=lambda _: seen.append(threads()))
    with pytest.raises(DeblurError):
        restore(np.eye(8), np.zeros((3, 3)))
    assert (seen, threads()) == ([{1}], {2})


def test_uses_may_end_in_any_order(threads):
    first, second = one_blas_thread(), one_blas_thread()
    first.__enter__()
    with second:
        first.__exit__(None, None, None)
        assert threads() == {1}
    assert threads() == {2}
