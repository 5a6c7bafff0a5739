import numpy as np
from pydantic import Field

from deblur_core import PsfModel, Traits
from deblur_core.toolkit import Array
from deblur_plugins.parts.psf_grid import MAX_SIZE, offsets


class InverseQuadratic(PsfModel):
    """A sharp core with wide wings, 1 / (1 + r² / width²): a classic test blur."""

    traits = Traits(basic=("width", "size"))

    width: float = Field(1.0, ge=0.05, le=100, description="Radius at half height, in pixels")
    size: int = Field(15, ge=1, le=MAX_SIZE, description="Width of the array")

    def render(self) -> Array:
        x, y = offsets(self.size)
        return np.asarray(1 / (1 + (x**2 + y**2) / self.width**2))
