import numpy as np
from pydantic import Field

from deblur_core import PsfModel, Traits
from deblur_core.toolkit import Array
from deblur_plugins.parts.psf_grid import MAX_SIZE, covering, offsets


class Moffat(PsfModel):
    """A star seen through the atmosphere: (1 + r² / width²)^-beta."""

    traits = Traits(basic=("width", "beta"))

    width: float = Field(2.0, ge=0.05, le=100, description="Core width, in pixels")
    beta: float = Field(2.5, ge=1, le=20, description="How fast the wings fall; larger is nearer a Gaussian")
    size: int | None = Field(None, ge=1, le=MAX_SIZE, description="Width of the array; automatic ends at 0.05%")

    def render(self) -> Array:
        x, y = offsets(self.size or covering(self.width * (2000 ** (1 / self.beta) - 1) ** 0.5))
        return np.asarray((1 + (x**2 + y**2) / self.width**2) ** -self.beta)
