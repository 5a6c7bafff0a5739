"""Compiled kernels and the one thread pool that runs them.

numba's own `parallel=True` can abort or hang when entered from several threads, so kernels
are serial, release the GIL, and share this pool.
"""

import math
import os
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from contextvars import ContextVar, copy_context
from functools import cache
from typing import Any, TypeVar, cast

from deblur_core.control import checkpoint

Item = TypeVar("Item")
Value = TypeVar("Value")
Function = TypeVar("Function", bound=Callable[..., Any])

_LEAST_SHARED = 1 << 17  # samples
_PIECE = 600_000

_in_parallel: ContextVar[bool] = ContextVar("in_parallel", default=False)


def spare_cores() -> int:
    """The threads that a library call may use: one, if the cores are busy with a parallel loop."""
    return 1 if _in_parallel.get() else cores()


def cores() -> int:
    """How many threads to use: DEBLUR_THREADS, or the cores that this process may run on."""
    if (wanted := os.environ.get("DEBLUR_THREADS", "")).isdecimal() and int(wanted):
        return int(wanted)
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


@cache
def _pool(process: int) -> ThreadPoolExecutor:
    """One pool a process: a forked child inherits the object but none of its threads."""
    return ThreadPoolExecutor(cores(), thread_name_prefix="deblur-pool")


def band_height(rows: int, samples: int) -> int:
    """How many of an array's rows make one piece of parallel work.

    Each hand-over between threads can cost a tenth of a millisecond, so the pieces are few, and an even number.
    """
    pieces = 1 if samples <= _LEAST_SHARED else 2 * math.ceil(samples / (2 * _PIECE))
    return math.ceil(rows / pieces)


def parallel_for(count: int, chunk: int, work: Callable[[int, int], object]) -> None:
    """Call `work(start, stop)` for consecutive chunks of `range(count)`, on all cores."""
    if 0 < count <= chunk:
        checkpoint()
        work(0, count)
        return
    starts = list(range(0, count, chunk))[::-1]
    lock = threading.Lock()

    def drain(between_chunks: Callable[[], None]) -> None:
        while True:
            between_chunks()
            with lock:
                if not starts:
                    return
                start = starts.pop()
            work(start, min(start + chunk, count))

    pool = _pool(os.getpid())
    token = _in_parallel.set(len(starts) > 1)
    helpers = [pool.submit(copy_context().run, drain, lambda: None) for _ in range(min(cores(), len(starts)) - 1)]
    try:
        drain(checkpoint)
    finally:
        _in_parallel.reset(token)
        with lock:
            starts.clear()
        # Waiting only for helpers that have begun keeps nested loops from deadlocking.
        begun = [helper for helper in helpers if not helper.cancel()]
        wait(begun)
    for helper in begun:
        helper.result()


def parallel_map(function: Callable[[Item], Value], items: Sequence[Item]) -> list[Value]:
    """`function` of each item, in order, on all cores."""
    values: dict[int, Value] = {}
    parallel_for(len(items), 1, lambda index, _: values.update({index: function(items[index])}))
    return [values[index] for index in range(len(items))]


def kernel(function: Function) -> Function:
    """Compile with numba: serial, without the GIL, cached on disk where that is possible.

    This imports numba, which is slow. Keep kernels in a module that is imported on first use.
    """
    import numba

    from deblur_core.numerics import _vector_code  # noqa: F401 (it teaches numba the functions of `vectors`)

    options = {"nogil": True, "error_model": "numpy", "fastmath": {"contract", "reassoc", "arcp", "nsz"}}
    compiled = numba.njit(**options)(function)
    with suppress(Exception):  # there may be no writable folder, or a numba that caches in another way
        from deblur_core.numerics.kernel_cache import ForgivingCache

        compiled._cache = ForgivingCache(function)
    return cast(Function, compiled)
