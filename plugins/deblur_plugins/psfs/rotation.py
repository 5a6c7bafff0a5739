from pydantic import Field

from deblur_core import Traits
from deblur_core.toolkit import Array
from deblur_plugins.parts.varying_model import VaryingModel
from deblur_plugins.psfs.motion import Motion


class Rotation(VaryingModel):
    """A camera that turned about its line of sight: streaks round a still point, too short to curve."""

    traits = Traits(title="Rotation", basic=("length",))

    length: float = Field(12.0, ge=1, le=250, description="Length of the streaks at the corners, in pixels")

    def psf(self, distance: float, angle: float) -> Array:
        return Motion(length=max(self.length * distance, 1), angle=(angle + 90) % 180).render()
