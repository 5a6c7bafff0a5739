from pydantic import Field

from deblur_core import Traits
from deblur_core.toolkit import Array
from deblur_plugins.parts.varying_model import VaryingModel
from deblur_plugins.psfs.motion import Motion


class Zoom(VaryingModel):
    """Zooming, or moving towards the scene: streaks away from a still point."""

    traits = Traits(title="Zoom", basic=("length",))

    length: float = Field(12.0, ge=1, le=250, description="Length of the streaks at the corners, in pixels")

    def psf(self, distance: float, angle: float) -> Array:
        return Motion(length=max(self.length * distance, 1), angle=angle).render()
