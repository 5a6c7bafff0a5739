from pydantic import Field

from deblur_core import Traits
from deblur_core.toolkit import Array
from deblur_plugins.parts.varying_model import VaryingModel
from deblur_plugins.psfs.gaussian import Gaussian


class SoftCorners(VaryingModel):
    """A lens that softens outwards: a Gaussian whose width grows with the square of the distance."""

    traits = Traits(title="Soft corners", basic=("sigma", "corner_sigma"))

    sigma: float = Field(0.6, ge=0.01, le=10, description="Standard deviation in the middle, in pixels")
    corner_sigma: float = Field(2.0, ge=0.01, le=20, description="The same at the corners")
    stretch: float = Field(
        1.0, ge=0.33, le=3, description="At the corners, the width towards the middle over the width across"
    )

    def psf(self, distance: float, angle: float) -> Array:
        growth = min(distance**2, 2)  # beyond the corners of a centred lens, which only an off-centre one reaches
        sigma, stretch = self.sigma + (self.corner_sigma - self.sigma) * growth, self.stretch ** (growth / 2)
        return Gaussian(sigma=max(sigma * stretch, 0.01), sigma_y=max(sigma / stretch, 0.01), angle=angle).render()
