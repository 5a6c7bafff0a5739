import numpy as np
from pydantic import Field

from deblur_core import PsfModel, Traits
from deblur_core.toolkit import Array
from deblur_plugins.parts.psf_grid import covering, offsets

_STRIPS = 32  # to a pixel


class Defocus(PsfModel):
    """A lens out of focus: a uniform disc. Edge pixels count by how much of them it covers."""

    traits = Traits(basic=("radius",))

    radius: float = Field(4.0, ge=0.1, le=250, description="Radius of the disc, in pixels")

    def render(self) -> Array:
        x, y = offsets(covering(self.radius - 0.5))
        area = np.zeros((y.size, x.size))
        for shift in (np.arange(_STRIPS) + 0.5) / _STRIPS - 0.5:
            half_chord = np.sqrt(np.maximum(self.radius**2 - (y + shift) ** 2, 0))
            area += np.maximum(np.minimum(x + 0.5, half_chord) - np.maximum(x - 0.5, -half_chord), 0)
        return area + area.T  # strips both ways keep it exactly symmetric
