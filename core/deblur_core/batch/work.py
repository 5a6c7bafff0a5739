"""One file's restoration. Bytes go in and out, so a cluster's workers need no shared disk."""

import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from deblur_core.blur.grid import is_grid, normalise_grid
from deblur_core.blur.psf import normalise_psf
from deblur_core.control import checkpoint
from deblur_core.errors import DeblurError
from deblur_core.estimate.optics import MICROSCOPES
from deblur_core.io.picture import Picture
from deblur_core.io.reading import as_psf, psfs_suiting, read_image, read_psf_grid
from deblur_core.io.writing import check_target, save_picture
from deblur_core.numerics.arrays import Array
from deblur_core.plugin.psf_spec import PsfSpec
from deblur_core.project.case import Case, Task, execute
from deblur_core.run.settings import Settings


@dataclass(frozen=True)
class Restored:
    content: bytes
    seconds: float
    notes: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Psfs:
    """A batch's PSF both ways up, since a FITS PSF with no row order takes each FITS image's.

    A `model` that depends on the picture is drawn again for each, and a `measured` PSF is made to suit each.
    """

    usual: Array
    top_down: Array
    model: PsfSpec | None = None
    measured: Picture | None = None

    @classmethod
    def of(cls, psf: Array | str, spec: PsfSpec | None = None) -> "Psfs":
        if not isinstance(psf, str):
            return cls(psf, psf, spec if is_grid(psf) or (spec and spec.model in MICROSCOPES) else None)
        if (grid := read_psf_grid(psf)) is not None:
            return cls.of(normalise_grid(grid))
        picture = read_image(psf)
        usual, top_down = (normalise_psf(as_psf(picture, way)) for way in (False, True))
        return cls(usual, top_down, measured=picture)

    def suiting(self, picture: Picture) -> tuple[Case, list[str]]:
        if self.model:
            return Case(picture).with_spec(self.model), []
        if self.measured:
            psfs, notes = psfs_suiting(self.measured, picture)
            return Case(picture).with_psfs(psfs, "file"), notes
        return Case(picture, self.usual), []

    def fingerprint(self) -> bytes:
        distinct = [self.usual] if np.array_equal(self.usual, self.top_down) else [self.usual, self.top_down]
        return b"".join(repr(psf.shape).encode() + psf.tobytes() for psf in distinct)


def restore_file(
    name: str, content: bytes, output: str, psfs: Psfs | None, settings: Settings, scratch: str | None
) -> Restored:
    """With no PSF, the file's own blur is estimated. Temporary files go in `scratch`, if given."""
    with tempfile.TemporaryDirectory(prefix="deblur-", dir=scratch) as folder:
        source, target = Path(folder, "in", name), Path(folder, output)
        source.parent.mkdir()
        try:
            source.write_bytes(content)
        except OSError as error:
            raise DeblurError(f"Cannot copy it to {tempfile.gettempdir()} to work on it: {error.strerror}.") from error
        picture = read_image(source)
        check_target(target, stack=picture.stack is not None)
        case, changes = psfs.suiting(picture) if psfs else (Case(picture), [])
        run = execute(Task(case, settings, notes=tuple(changes)))
        checkpoint()
        try:
            notes = save_picture(target, run.picture)
        except DeblurError as error:
            raise DeblurError(str(error).replace(str(target), output)) from error
        return Restored(target.read_bytes(), run.result.seconds, (*picture.notes, *run.result.notes, *notes))
