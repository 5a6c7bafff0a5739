from collections.abc import Iterator

from pydantic import Field

from deblur_core import Candidate, DeblurError, Estimator, Traits, View
from deblur_core.toolkit import measure_stars


class Stars(Estimator):
    """The stars of a star field, each of which is a picture of the PSF.

    Those that are saturated, crowded or of another size are left out; the rest are aligned and stacked.
    """

    traits = Traits(title="Stars", use="Telescope frames and beads.", from_stars=True)

    fewest: int = Field(3, ge=1, le=40, description="Clean stars needed")

    def candidates(self, view: View) -> Iterator[Candidate]:
        try:
            found = measure_stars(view.image)
        except DeblurError:  # none is usable
            return
        if len(found.stars) >= self.fewest:
            yield Candidate(found.psf, found.message)
