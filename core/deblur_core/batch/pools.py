"""Where a batch's files are restored."""

from collections.abc import Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import copy_context
from typing import Any

from deblur_core.errors import DeblurError, import_extra
from deblur_core.numerics.parallel import cores

_MOST_AT_ONCE = 4  # each file may take the whole memory budget
_CONNECT_SECONDS = 10


class _Threads(ThreadPoolExecutor):
    def submit(self, function: Any, /, *arguments: Any, **keywords: Any) -> Any:
        """With the caller's context, so that Pause and Stop reach every file."""
        return super().submit(copy_context().run, function, *arguments, **keywords)


@contextmanager
def open_pool(scheduler: str | None, jobs: int | None) -> Iterator[tuple[Executor, int]]:
    """An executor, and how many files to keep in flight on it."""
    if scheduler is None:
        count = jobs or min(cores(), _MOST_AT_ONCE)
        with _Threads(count, thread_name_prefix="deblur-batch") as threads:
            yield threads, count
        return
    distributed = import_extra("distributed", "cluster", "Batches on a Dask cluster")
    try:
        client = distributed.Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise DeblurError(
            f"Cannot reach a Dask scheduler at {scheduler}: {error}. Start one with `dask scheduler`."
        ) from error
    with client:
        yield client.get_executor(pure=False), jobs or max(2, 2 * sum(client.nthreads().values()))
