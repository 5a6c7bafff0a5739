import math

import numpy as np
from pydantic import Field

from deblur_core import PsfModel, Traits
from deblur_core.toolkit import Array
from deblur_plugins.parts.psf_grid import MAX_SIZE, covering, offsets


class Gaussian(PsfModel):
    """General softness, haze or atmospheric seeing."""

    traits = Traits(basic=("sigma",))

    sigma: float = Field(2.0, ge=0.01, le=250, description="Standard deviation, in pixels")
    sigma_y: float | None = Field(None, ge=0.01, le=250, description="The same across; automatic is round")
    angle: float = Field(0.0, ge=-180, le=180, description="Degrees anticlockwise from horizontal")
    size: int | None = Field(None, ge=1, le=MAX_SIZE, description="Width of the array; automatic is ±3 sigma")

    def render(self) -> Array:
        across = self.sigma_y or self.sigma
        x, y = offsets(self.size or covering(3 * max(self.sigma, across)))
        cos, sin = math.cos(math.radians(self.angle)), math.sin(math.radians(self.angle))
        return np.exp(-0.5 * (((cos * x + sin * y) / self.sigma) ** 2 + ((cos * y - sin * x) / across) ** 2))
