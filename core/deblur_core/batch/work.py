"""One file's restoration. Bytes go in and out, so a cluster's workers need no shared disk."""

import tempfile
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from deblur_core.blur.grid import is_grid, normalise_grid
from deblur_core.blur.psf import normalise_psf
from deblur_core.control import checkpoint
from deblur_core.errors import DeblurError
from deblur_core.estimate.optics import MICROSCOPES, OpticsNeeded
from deblur_core.io.picture import Picture
from deblur_core.io.psfs import as_psf, psfs_suiting
from deblur_core.io.reading import read_image, read_psf_grid
from deblur_core.io.writing import check_target, save_picture
from deblur_core.numerics.arrays import Array
from deblur_core.plugin.psf_spec import PsfSpec
from deblur_core.project.case import Case, Task, execute
from deblur_core.project.cropping import cut_picture
from deblur_core.project.microscope import with_optics_like
from deblur_core.run.settings import Settings


@dataclass(frozen=True)
class Restored:
    content: bytes
    seconds: float
    notes: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Psfs:
    """A batch's blur, which becomes each picture's own.

    Attributes:
        psf: As it serves a picture for which it needs no change.
        model: One that depends on the picture, and is drawn again for each.
        measured: A PSF's file, which is made to suit each.
        channels: One PSF for each channel.
        optics: A microscope's model, with a pixel of the picture that it was completed from.
    """

    psf: Array
    model: PsfSpec | None = None
    measured: Picture | None = None
    channels: Array | None = None
    optics: Case | None = None

    @classmethod
    def of(
        cls,
        psf: Array | str,
        spec: PsfSpec | None = None,
        channels: Array | None = None,
        drawn_for: Picture | None = None,
    ) -> "Psfs":
        if not isinstance(psf, str):
            of_a_microscope = spec is not None and spec.model in MICROSCOPES
            if of_a_microscope and drawn_for:
                return cls(psf, channels=channels, optics=Case(cut_picture(drawn_for, np.s_[:1, :1]), spec=spec))
            return cls(psf, spec if is_grid(psf) or of_a_microscope else None, channels=channels)
        if (grid := read_psf_grid(psf)) is not None:
            return cls(normalise_grid(grid))
        picture = read_image(psf)
        return cls(normalise_psf(as_psf(picture, top_down=False)), measured=picture)

    def suiting(self, picture: Picture, centre_given: bool) -> tuple[Case, list[str]]:
        if self.optics:
            with suppress(OpticsNeeded):  # then the PSFs serve as they are
                return with_optics_like(Case(picture), self.optics), []
        if self.model:
            return Case(picture).with_spec(self.model), []
        if self.measured:
            psfs, notes = psfs_suiting(self.measured, picture, as_it_is=centre_given)
            return Case(picture).with_psfs(psfs, "file"), notes
        if self.channels is None:
            return Case(picture, self.psf), []
        if (count := len(self.channels)) != picture.channel_count:
            raise DeblurError(f"There are PSFs for {count} channels, and the picture has {picture.channel_count}.")
        return Case(picture).with_psfs(list(self.channels)), []

    def fingerprint(self) -> bytes:
        """For the ledger. A FITS PSF with no row order takes each FITS image's, and so counts both ways up."""
        top_down = normalise_psf(as_psf(self.measured, top_down=True)) if self.measured else self.psf
        distinct = [self.psf] if np.array_equal(self.psf, top_down) else [self.psf, top_down]
        distinct += [] if self.channels is None else [self.channels]
        return b"".join(repr(psf.shape).encode() + psf.tobytes() for psf in distinct)


def restore_file(
    name: str, key: str | None, content: bytes, output: str, psfs: Psfs | None, settings: Settings, scratch: str | None
) -> Restored:
    """`key` picks an array of the file. With no PSF, its own blur is estimated. Temporary files go in any `scratch`."""
    with tempfile.TemporaryDirectory(prefix="deblur-", dir=scratch) as folder:
        source, target = Path(folder, "in", name), Path(folder, output)
        source.parent.mkdir()
        try:
            source.write_bytes(content)
        except OSError as error:
            raise DeblurError(f"Cannot copy it to {tempfile.gettempdir()} to work on it: {error.strerror}.") from error
        picture = read_image(source if key is None else f"{source}:{key}")
        check_target(target, picture=picture)
        case, changes = psfs.suiting(picture, settings.psf_center is not None) if psfs else (Case(picture), [])
        run = execute(Task(case, settings, notes=tuple(changes)))
        checkpoint()
        try:
            notes = save_picture(target, run.picture)
        except DeblurError as error:
            raise DeblurError(str(error).replace(str(target), output)) from error
        return Restored(target.read_bytes(), run.result.seconds, (*picture.notes, *run.result.notes, *notes))
