import numpy as np
from pydantic import Field

from deblur_core import PsfModel, Traits
from deblur_core.toolkit import Array
from deblur_plugins.parts.psf_grid import covering, offsets


class Box(PsfModel):
    """A uniform square, centred on a pixel. Edge pixels count by how much of them it covers."""

    traits = Traits(basic=("size",))

    size: float = Field(5.0, ge=1, le=1000, description="Side, in pixels")

    def render(self) -> Array:
        x, _ = offsets(covering((self.size - 1) / 2))
        coverage = np.clip((self.size + 1) / 2 - np.abs(x), 0, 1)
        return np.asarray(coverage.T * coverage)
