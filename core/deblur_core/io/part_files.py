"""The hidden files that writes go to first, and clearing away those whose writer was killed.

A writer holds a lock on its part file, which the system lifts however the process ends. Windows needs none: it refuses
to delete a file that is open.
"""

import os
import secrets
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

if sys.platform != "win32":
    import fcntl

PARTIAL = ".deblur-part"
_RENAMING_SECONDS = 30  # on Windows a live part file is closed while it waits to be renamed


def part_name(target: Path) -> Path:
    return target.with_name(f".{target.name[:50]}.{secrets.token_hex(4)}{PARTIAL}")


@contextmanager
def part_file(target: Path) -> Iterator[tuple[Path, BinaryIO]]:
    """A new open file beside `target`. It is safe from `clear_abandoned` until the end, and then deleted."""
    while True:
        with ExitStack() as cleanup:
            path = part_name(target)
            cleanup.callback(_delete, path)
            file = cleanup.enter_context(path.open("x+b"))
            if sys.platform != "win32":
                lock = os.dup(file.fileno())  # so that it outlasts the closing of the file
                cleanup.callback(os.close, lock)
                with suppress(OSError):  # on a disk without locks, nothing is cleared away either
                    fcntl.flock(lock, fcntl.LOCK_EX)
            if path.exists():  # or else it was cleared away in the instant before it was locked
                yield path, file
                return


def _delete(path: Path) -> None:
    with suppress(OSError):
        path.unlink()


def clear_abandoned(folder: Path) -> None:
    """Delete the folder's part files that no process is writing."""
    with suppress(OSError), os.scandir(folder) as entries:
        for entry in entries:
            if entry.name.endswith(PARTIAL) and entry.name.startswith(".") and entry.is_file(follow_symlinks=False):
                with suppress(OSError):
                    _delete_if_abandoned(Path(entry))


def _delete_if_abandoned(path: Path) -> None:
    if sys.platform == "win32":
        if time.time() - path.stat().st_mtime > _RENAMING_SECONDS:
            path.unlink()
    else:
        with path.open("r+b") as file:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            path.unlink()
