"""What finding the blur gives."""

from dataclasses import dataclass
from typing import Literal

from deblur_core.blur.varying import VaryingBlur
from deblur_core.numerics.arrays import Array, Shape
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
        grid: If the blur varies, its PSFs from corner to corner, as (rows, columns, h, w). `psf` is their mean.
        shape: The shape of the picture that the grid spans.
    """

    psf: Array
    message: str
    spec: PsfSpec | None = None
    verdict: Verdict = "found"
    stars: tuple[tuple[int, ...], ...] = ()
    gain: float | None = None
    alternatives: tuple["Estimate", ...] = ()
    grid: Array | None = None
    shape: Shape = ()

    @property
    def blur(self) -> Array | VaryingBlur:
        """What to give `restore`."""
        return self.psf if self.grid is None else VaryingBlur(self.grid, self.shape, "unknown")
