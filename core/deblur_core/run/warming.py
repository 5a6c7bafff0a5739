"""Compiling every kernel before it is needed: when Deblur is set up or built, or else behind its first window."""

import hashlib
import os
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from importlib import metadata
from importlib.util import find_spec
from pathlib import Path

from deblur_core.numerics.compiling import helper_at_work

MARK = "kernels-compiled"  # a file beside the compiled code, with the fingerprint of what that came from
_INSTALLED = Path(__file__).parent / "__pycache__"


def _fingerprint() -> bytes:
    """Of all that decides which machine code is needed. The callers count, since they choose the types."""
    digest = hashlib.sha256(f"{sys.implementation.cache_tag} {metadata.version('numba')}".encode())
    for package in filter(None, map(find_spec, ("deblur_core", "deblur_plugins"))):
        for file in sorted(Path(str(package.origin)).parent.rglob("*.py")):
            digest.update(file.read_bytes())
    return digest.digest()


def is_compiled(folder: Path) -> bool:
    try:
        return (folder / MARK).read_bytes() == _fingerprint()
    except OSError:
        return False


def _cache_folder() -> Path | None:
    """Where numba keeps this package's code: beside it, or else among the user's caches."""
    from deblur_core.numerics.kernel_cache import ForgivingCache

    try:
        return Path(ForgivingCache(_cache_folder).cache_path)
    except RuntimeError:
        return None


def compile_kernels(when_restore_is_ready: Callable[[], object] = lambda: None) -> None:
    """Does nothing if that has been done, or if there is nowhere to keep them."""
    from deblur_core.run import rehearsal

    if is_compiled(_INSTALLED) or (folder := _cache_folder()) is None or is_compiled(folder):
        return
    fingerprint = _fingerprint()
    rehearsal.default_method()
    rehearsal.finding_the_blur()
    when_restore_is_ready()
    rehearsal.other_methods()
    with suppress(OSError):
        (folder / MARK).write_bytes(fingerprint)


def compile_in_background() -> None:
    """In a process of its own, since the compiler holds the GIL. That ends with this one, and resumes next time."""
    helper_at_work.set()
    threading.Thread(target=_attend_helper, name="deblur-warming", daemon=True).start()


def _attend_helper() -> None:
    try:
        if is_compiled(_INSTALLED):
            return
        import multiprocessing

        context = multiprocessing.get_context("spawn")
        hearing, telling = context.Pipe(duplex=False)
        with hearing, suppress(EOFError, OSError):  # the helper has ended, or cannot start
            with telling:
                context.Process(target=_help, args=(telling.send,), daemon=True).start()
            hearing.recv()
    finally:
        helper_at_work.clear()


def _help(tell: Callable[[object], None]) -> None:
    import multiprocessing

    def end_with_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(0)

    def give_way() -> None:
        tell("ready")
        if hasattr(os, "nice"):
            os.nice(19)

    threading.Thread(target=end_with_parent, daemon=True).start()
    compile_kernels(give_way)
