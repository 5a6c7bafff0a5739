"""Keeping OpenBLAS to one thread while Deblur works.

Deblur's matrix products are small and its own loops fill the cores. OpenBLAS's threads spin after each product, waiting
for the next, and so only take time from those loops.
"""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from typing import Any

_lock = threading.Lock()
_limit = ExitStack()
_holders = 0


@cache
def _libraries() -> Any:
    """Those whose thread count is one setting for the whole process, as in NumPy's and SciPy's wheels."""
    import scipy.linalg  # noqa: F401 (it loads SciPy's own OpenBLAS, which could not be found before)
    from threadpoolctl import ThreadpoolController  # type: ignore[import-untyped]

    return ThreadpoolController().select(internal_api="openblas").select(threading_layer="pthreads")


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Also a decorator. Uses may nest, and overlap on several threads: the last to end puts the setting back."""
    global _holders
    with _lock:
        if not _holders:
            _limit.enter_context(_libraries().limit(limits=1))
        _holders += 1
    try:
        yield
    finally:
        with _lock:
            _holders -= 1
            if not _holders:
                _limit.close()
