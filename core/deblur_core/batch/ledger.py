"""What a batch has finished, kept beside its outputs so that a killed batch can resume."""

import hashlib
from pathlib import Path

from deblur_core.errors import DeblurError
from deblur_core.io.atomic import write_bytes

FOLDER = ".deblur-batch"


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _file_digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


class Ledger:
    """A record is written before its output, and holds that output's digest.

    So a kill between the two leaves a record that matches nothing, and the file is done again.
    A record is two SHA-256 digests: of the recipe followed by the input's digest, and of the output. Users have
    such records, so neither they nor the recipe may change their form.
    """

    def __init__(self, folder: Path, recipe: bytes) -> None:
        self._folder, self._recipe = folder / FOLDER, recipe
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise DeblurError(f"Cannot write to {folder}: {error.strerror}.") from error

    def _record(self, source_digest: str, target_digest: str) -> str:
        return f"{digest(self._recipe + source_digest.encode())} {target_digest}"

    def _path(self, target: Path) -> Path:
        return self._folder / digest(target.name.encode(errors="replace"))[:32]

    def mentions(self, target: Path) -> bool:
        return self._path(target).exists()

    def is_done(self, source: Path, target: Path) -> bool:
        try:
            return self._path(target).read_text() == self._record(_file_digest(source), _file_digest(target))
        except (OSError, UnicodeError):
            return False

    def commit(self, source_digest: str, target: Path, content: bytes) -> None:
        """`source_digest` is of the bytes that were restored: the file may have changed since."""
        write_bytes(self._path(target), self._record(source_digest, digest(content)).encode())
        write_bytes(target, content)
