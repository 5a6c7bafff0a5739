"""One file's restoration. Bytes go in and out, so a cluster's workers need no shared disk."""

import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from deblur_core.blur.grid import is_grid, normalise_grid
from deblur_core.blur.psf import normalise_psf
from deblur_core.control import checkpoint
from deblur_core.errors import DeblurError
from deblur_core.io.picture import Picture
from deblur_core.io.reading import as_psf, is_top_down_fits, read_image, read_psf_grid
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
    """A batch's PSF both ways up, since a FITS PSF with no row order takes each FITS image's."""

    usual: Array
    top_down: Array
    varying: PsfSpec | None = None

    @classmethod
    def of(cls, psf: Array | str, spec: PsfSpec | None = None) -> "Psfs":
        if not isinstance(psf, str):
            return cls(psf, psf, spec if is_grid(psf) else None)
        if (grid := read_psf_grid(psf)) is not None:
            return cls.of(normalise_grid(grid))
        picture = read_image(psf)
        return cls(normalise_psf(as_psf(picture, top_down=False)), normalise_psf(as_psf(picture, top_down=True)))

    def suiting(self, picture: Picture) -> Array:
        if self.varying:
            return self.varying.for_picture(picture.pixels.shape).render()
        return self.top_down if is_top_down_fits(picture) else self.usual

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
        run = execute(Task(Case(picture, psfs.suiting(picture) if psfs else None), settings))
        checkpoint()
        try:
            notes = save_picture(target, run.picture)
        except DeblurError as error:
            raise DeblurError(str(error).replace(str(target), output)) from error
        return Restored(target.read_bytes(), run.result.seconds, (*picture.notes, *run.result.notes, *notes))
