"""A PSF for each channel, or for each of R, G and B."""

from collections.abc import Sequence
from dataclasses import dataclass

from deblur_core.blur.psf import normalise_psf
from deblur_core.estimate.optics import completed_optics
from deblur_core.io.measured_psf import cut_to_depth
from deblur_core.io.picture import Picture
from deblur_core.numerics.arrays import Array
from deblur_core.numerics.rebinning import resized_about_centre, stacked
from deblur_core.plugin.psf_spec import PsfSpec


@dataclass(frozen=True, eq=False)
class Channels:
    """`each` has the channels on its first axis. Their `mean` stands for them wherever one PSF is shown."""

    each: Array
    mean: Array

    @classmethod
    def of(cls, psfs: Sequence[Array]) -> "Channels":
        each = stacked([normalise_psf(psf) for psf in psfs])
        return cls(each, each.mean(axis=0))


def from_optics(picture: Picture, given: PsfSpec | None) -> tuple[list[Array], PsfSpec]:
    """One PSF, or one for each channel if they differ, and the parameters that all share."""
    first, *others = specs = completed_optics(picture, given)
    shared = {name: value for name, value in first.params.items() if all(o.params.get(name) == value for o in others)}

    def rendered(spec: PsfSpec) -> Array:
        psf = cut_to_depth(spec.render(), picture, [])
        sides = (min(size, 2 * n - 1) for size, n in zip(psf.shape[-2:], picture.pixels.shape, strict=False))
        return resized_about_centre(psf, (*psf.shape[:-2], *sides))

    distinct = specs if any(other != first for other in others) else [first]
    return [rendered(spec) for spec in distinct], PsfSpec(model=first.model, params=shared)
