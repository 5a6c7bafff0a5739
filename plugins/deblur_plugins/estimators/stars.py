from collections.abc import Iterator

from pydantic import Field

from deblur_core import Candidate, Estimator, Traits, View
from deblur_core.toolkit import psf_from_stars


class Stars(Estimator):
    """The stars of a star field, each of which is a picture of the PSF.

    Those that are saturated, crowded or wider than the rest, as galaxies are, are left out.
    If their shape changes across the frame, so does the PSF.
    """

    traits = Traits(title="Stars", use="Telescope frames and beads.", from_stars=True)

    fewest: int = Field(3, ge=1, le=40, description="Clean stars needed")

    def candidates(self, view: View) -> Iterator[Candidate]:
        if found := psf_from_stars(view.image, self.fewest):
            yield found
