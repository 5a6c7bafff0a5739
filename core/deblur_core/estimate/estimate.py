"""What finding the blur gives."""

from dataclasses import dataclass
from typing import Literal

from deblur_core.numerics.arrays import Array
from deblur_core.plugin.psf_spec import PsfSpec

Verdict = Literal["found", "doubtful", "sharp"]


@dataclass(frozen=True, eq=False)
class Estimate:
    """A blur, with a sentence on it for the user.

    Attributes:
        psf: Centred and summing to 1. It is [[1]] if the picture is best left as it is.
        spec: The model that gives this PSF, if one explains the picture.
        stars: The positions of the stars that it was measured from.
        gain: The decibels that restoring with it is predicted to gain; None if it was not judged.
        alternatives: Other estimates, best first.
    """

    psf: Array
    message: str
    spec: PsfSpec | None = None
    verdict: Verdict = "found"
    stars: tuple[tuple[int, ...], ...] = ()
    gain: float | None = None
    alternatives: tuple["Estimate", ...] = ()

    @property
    def blur(self) -> Array:
        """What to give `restore`."""
        return self.psf
