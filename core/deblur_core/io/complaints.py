"""Hearing what the format libraries warn of or log, so that it reaches the user as notes.

`warnings.catch_warnings` would swap the filters of the whole process, under other threads' feet, and a warning that
passes through filters may be hidden, shown only once, or raised. So while a file is read or written, `warnings.warn`
itself is diverted for the thread that does it. Other threads' warnings go on as ever.
"""

import importlib
import logging
import re
import sys
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from types import ModuleType
from typing import Any

import numpy as np

_FOR_PROGRAMMERS = (DeprecationWarning, PendingDeprecationWarning, FutureWarning, ImportWarning, ResourceWarning)
_HARMLESS = re.compile(
    r"Interlace handling"  # libpng, of every interlaced file
    r"|word boundary|coercing invalid ASCII|stripping|not writing description"  # tifffile
    r"|File may have been truncated"  # astropy, of missing padding too: the FITS reader checks the length itself
    r"|extra padding|null bytes instead of spaces|HIERARCH card will be created|deprecated"
)
_MOST_NOTES = 3
_LONGEST = 200

_heard: ContextVar[list[str] | None] = ContextVar("heard", default=None)


def _hear(message: object) -> None:
    if (heard := _heard.get()) is not None and not _HARMLESS.search(text := str(message)):
        heard.append(" ".join(re.sub(r"<(tifffile|Tiff)[^>]*>", "", text).split())[:_LONGEST].rstrip("."))


class _LogListener(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        _hear(record.getMessage())


class _Diversion:
    """Stands in for `warnings.warn` for as long as any thread is listening."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._listeners = 0
        self._usual: Any = warnings.warn

    def __enter__(self) -> None:
        with self._lock:
            if not self._listeners and warnings.warn != self._warn:
                self._usual, warnings.warn = warnings.warn, self._warn
            self._listeners += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._listeners -= 1
            if not self._listeners:
                warnings.warn = self._usual

    def _warn(self, message: Any, category: Any = None, stacklevel: int = 1, *more: Any, **options: Any) -> None:
        kind = type(message) if isinstance(message, Warning) else category or UserWarning
        if _heard.get() is None or issubclass(kind, _FOR_PROGRAMMERS):
            self._usual(message, category, max(stacklevel, 1) + 1, *more, **options)
        else:
            _hear(message)


_DIVERSION = _Diversion()
for _library in ("tifffile", "imagecodecs", "PIL"):
    logging.getLogger(_library).addHandler(_LogListener(logging.WARNING))


@contextmanager
def listening() -> Iterator[list[str]]:
    """A list that collects what the libraries complain of in this thread."""
    heard: list[str] = []
    token = _heard.set(heard)
    try:
        with _DIVERSION, np.errstate(all="ignore"):
            yield heard
    finally:
        _heard.reset(token)


def import_format(name: str) -> ModuleType:
    """A format's module, imported on demand since some take long. SciPy's import adds a filter, which is taken back."""
    module = f"deblur_core.io.{name}"
    before = None if module in sys.modules else list(warnings.filters)
    imported = importlib.import_module(module)
    filters: Any = warnings.filters
    if before is not None:
        filters[:] = [each for each in filters if each in before]
    return imported


def as_notes(heard: list[str], doing: str) -> list[str]:
    distinct = list(dict.fromkeys(heard))
    notes = [f"Something may have been lost in {doing} the file: {text}." for text in distinct[:_MOST_NOTES]]
    if len(distinct) > _MOST_NOTES:
        notes[-1] += f" There were {len(distinct) - _MOST_NOTES} more such warnings."
    return notes
