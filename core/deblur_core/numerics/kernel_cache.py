"""numba's disk cache, made so that a fault in it only costs a compilation. Importing this imports numba."""

import hashlib
import pickle
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from numba.core.caching import FunctionCache
from numba.core.serialize import dumps


class _CheckedFiles:
    """Stores machine code with its checksum, since running damaged code would end the process.

    It is stored with its key and its source's stamp too: numba writes its index first, so after a failed write
    the index can point to the code of another function signature, or of an older source.
    """

    def __init__(self, files: Any, stamp: object) -> None:
        self._files, self._stamp = files, stamp

    def save(self, key: object, code: object) -> None:
        content = dumps((self._stamp, key, code))
        self._files.save(key, (hashlib.sha256(content).digest(), content))

    def load(self, key: object) -> object:
        if (stored := self._files.load(key)) is None:
            return None
        checksum, content = stored
        if checksum != hashlib.sha256(content).digest():
            return None
        *owner, code = pickle.loads(content)
        return code if owner == [self._stamp, key] else None

    def flush(self) -> None:
        self._files.flush()


class ForgivingCache(FunctionCache):  # type: ignore[misc]
    _cache_file: Any

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._cache_file = _CheckedFiles(self._cache_file, self._impl.locator.get_source_stamp())

    def load_overload(self, signature: object, context: object) -> object:
        try:
            return super().load_overload(signature, context)
        except Exception:
            with suppress(Exception):
                self.flush()  # an unreadable index would also keep the fresh code from being saved
            return None

    def save_overload(self, signature: object, compiled: object) -> None:
        with suppress(Exception):
            super().save_overload(signature, compiled)
