"""The batch itself."""

from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from deblur_core.batch.ledger import Ledger
from deblur_core.batch.pools import open_pool
from deblur_core.batch.work import Psfs, Restored, restore_file
from deblur_core.control import checkpoint, stage
from deblur_core.errors import DeblurError, describe
from deblur_core.io.atomic import check_writable
from deblur_core.io.reading import reading
from deblur_core.io.writing import FORMATS
from deblur_core.numerics.arrays import Array
from deblur_core.run.method import Method
from deblur_core.run.settings import Settings


@dataclass(frozen=True)
class Row:
    """What became of one file."""

    source: Path
    target: Path
    status: Literal["restored", "already done", "failed"]
    message: str = ""
    seconds: float = 0


@dataclass(frozen=True, kw_only=True)
class Batch:
    """What to restore, how, and where to.

    Attributes:
        psf: An array, or a file, whose row order may follow each image's. None estimates each file's own.
        suffix: The outputs' format, such as ".tif". None keeps each input's, or else uses TIFF.
        force: Replace files that this batch did not write. Inputs are never replaced.
    """

    sources: Sequence[Path]
    folder: Path
    psf: Array | str | None
    settings: Settings
    suffix: str | None = None
    force: bool = False
    scheduler: str | None = None
    jobs: int | None = None


def _targets(batch: Batch) -> Iterator[Path]:
    taken: set[str] = set()
    for source in batch.sources:
        suffix = batch.suffix or (source.suffix if source.suffix.lower() in FORMATS else ".tif")
        name, number = source.stem + suffix, 1
        while name.casefold() in taken:
            number += 1
            name = f"{source.stem} ({number}){suffix}"
        taken.add(name.casefold())
        yield batch.folder / name


def _check_folder(batch: Batch) -> None:
    """Results among the inputs would be taken for inputs by the next run."""
    for folder in {source.parent for source in batch.sources}:
        with suppress(OSError):  # either may not exist
            if folder.samefile(batch.folder):
                raise DeblurError(
                    f"The results would be mixed among the inputs. Choose another folder, such as {folder / 'sharp'}."
                )


def run_batch(batch: Batch) -> Iterator[Row]:
    """Yield a row as each file ends. A bad file fails alone; bad settings fail at once."""
    settings = batch.settings
    Method.create(settings.solver, settings.denoiser, settings.params)
    if batch.suffix and batch.suffix.lower() not in FORMATS:
        raise DeblurError(f"There is no format {batch.suffix!r}. Choose from: {', '.join(FORMATS)}.")
    if not batch.sources:
        raise DeblurError("There are no files to restore.")
    _check_folder(batch)
    psfs = None if batch.psf is None else Psfs.of(batch.psf)
    ledger = Ledger(batch.folder, repr(settings.given()).encode() + (psfs.fingerprint() if psfs else b""))
    inputs = {source.resolve() for source in batch.sources}
    waiting = deque(zip(batch.sources, _targets(batch), strict=True))
    running: dict[Future[Restored], tuple[Path, Path]] = {}

    def load(source: Path, target: Path) -> bytes:
        if target.resolve() in inputs:
            raise DeblurError("The output would replace an input. Choose another folder.")
        if target.exists() and not batch.force:
            raise DeblurError(
                f"{target.name} exists, and not from this file and these settings. Allow replacing it (--force)."
            )
        check_writable(target)
        with reading(source):
            return source.read_bytes()

    with open_pool(batch.scheduler, batch.jobs) as (pool, width):
        while waiting or running:
            done = len(batch.sources) - len(waiting) - len(running)
            rows = []
            with stage(f"{done} of {len(batch.sources)} files", done / len(batch.sources)):
                checkpoint()
                if waiting and len(running) < width:
                    source, target = pair = waiting.popleft()
                    try:
                        if ledger.is_done(source, target):
                            rows.append(Row(source, target, "already done"))
                        else:
                            arguments = source.name, load(source, target), target.name, psfs, settings
                            running[pool.submit(restore_file, *arguments)] = pair
                    except DeblurError as error:
                        rows.append(Row(source, target, "failed", str(error)))
                else:
                    ended, _ = wait(running, 0.1, FIRST_COMPLETED)
                    rows += [_finish(future, *running.pop(future), ledger) for future in ended]
            yield from rows


def _finish(future: Future[Restored], source: Path, target: Path, ledger: Ledger) -> Row:
    try:
        restored = future.result()
        ledger.commit(source, target, restored.content)
    except Exception as error:
        return Row(source, target, "failed", describe(error))
    return Row(source, target, "restored", " ".join(restored.notes), restored.seconds)
