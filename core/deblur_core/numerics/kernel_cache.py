"""numba's disk cache, made so that a fault in it only costs a compilation. Importing this imports numba.

Code that was compiled when Deblur was installed or built is found too: in a folder that has since been moved or made
read-only, and on any processor that can run it.
"""

import hashlib
import inspect
import pickle
import platform
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from numba.core import config
from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.codegen import get_host_cpu_features
from numba.core.serialize import dumps

from deblur_core.numerics.compiling import PORTABLE_PROCESSORS, wait_for_helper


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


@cache
def _portable_processors() -> list[tuple[str, str]]:
    """Those whose code this processor can run, best first. None while compiling for one of them."""
    if config.CPU_NAME in PORTABLE_PROCESSORS:
        return []
    features = get_host_cpu_features() if config.CPU_FEATURES is None else config.CPU_FEATURES
    present = {"", *features.split(",")}
    return [(name, needed) for name, needed in PORTABLE_PROCESSORS.items() if present.issuperset(needed.split(","))]


@cache
def _shared_sources() -> bytes:
    """The modules here that tell numba how to compile, since a change to them changes every kernel."""
    sources = (file.read_bytes() for file in sorted(Path(__file__).parent.glob("*.py")))
    return hashlib.sha256(b"".join(source for source in sources if b"numba" in source)).digest()


class ForgivingCache(FunctionCache):  # type: ignore[misc]
    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        source = Path(inspect.getfile(function))
        # numba's own stamp may be the file's date, or in a bundle the executable's, which misses an edit to a plugin.
        stamp = hashlib.sha256(source.read_bytes() + _shared_sources()).digest()
        self._cache_file, self._installed = (
            _CheckedFiles(IndexDataCacheFile(str(folder), self._impl.filename_base, stamp), stamp)
            for folder in (self.cache_path, source.parent / "__pycache__")
        )

    def _index_key(self, signature: object, codegen: Any, processor: tuple[str, str] | None = None) -> object:
        """Without the system's version, which numba's own key may hold."""
        _, (_, *own), bytecode = super()._index_key(signature, codegen)
        return signature, (sys.platform, platform.machine(), *(processor or own)), bytecode

    def load_overload(self, signature: object, context: Any) -> object:
        context.refresh()
        while (found := self._find(signature, context)) is None and wait_for_helper():
            pass
        return found

    def _find(self, signature: object, context: Any) -> object:
        for processor in (None, *_portable_processors()):
            for files in (self._cache_file, self._installed):
                try:
                    if (code := files.load(self._index_key(signature, context.codegen(), processor))) is not None:
                        return self._impl.rebuild(context, code)
                except Exception:
                    with suppress(Exception):
                        files.flush()  # an unreadable index would also keep the fresh code from being saved
        return None

    def save_overload(self, signature: object, compiled: object) -> None:
        with suppress(Exception):
            super().save_overload(signature, compiled)
