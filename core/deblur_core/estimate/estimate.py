"""What finding the blur gives."""

from dataclasses import dataclass
from typing import Literal

from deblur_core.numerics.arrays import Array
from deblur_core.plugin.psf_spec import PsfSpec


@dataclass(frozen=True, eq=False)
class Estimate:
    """A PSF, with a sentence on it for the user.

    Attributes:
        spec: The model that gives this PSF, if one explains the picture.
        stars: The positions of the stars that it was measured from.
    """

    psf: Array
    message: str
    spec: PsfSpec | None = None
    verdict: Literal["found", "doubtful", "sharp"] = "found"
    stars: tuple[tuple[int, ...], ...] = ()
