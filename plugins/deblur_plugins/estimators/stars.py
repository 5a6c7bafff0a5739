from collections.abc import Iterator

from pydantic import Field

from deblur_core import Candidate, Estimator, Traits, View
from deblur_core.toolkit import find_disc, psf_from_stars
from deblur_plugins.parts.air import seeing_candidate
from deblur_plugins.parts.points import point_fwhm

_BETA = 4  # the usual wings of a long exposure
_CRISP = 2.75  # pixels of FWHM, from which a cautious model would take nothing


class Stars(Estimator):
    """The stars of a star field, each of which is a picture of the PSF.

    Those that are saturated, crowded or wider than the rest, as galaxies are, are left out.
    If their shape changes across the frame, so does the PSF. With too few clean ones, as in a crowded field,
    the width of the sharpest points gives a Moffat PSF.
    """

    traits = Traits(title="Stars", use="Telescope frames and beads.", from_stars=True)

    fewest: int = Field(3, ge=1, le=40, description="Clean stars needed")

    def candidates(self, view: View) -> Iterator[Candidate]:
        if found := psf_from_stars(view.image, self.fewest):
            yield found
        elif (fwhm := point_fwhm(view.image, view.sigma) or 0) > _CRISP and not find_disc(view.image):
            yield seeing_candidate(view, fwhm, _BETA, "from the sharpest points, as too few stars are clean")
