import numpy as np
from pydantic import Field

from deblur_core import PsfModel, Traits
from deblur_core.toolkit import Array
from deblur_plugins.parts.psf_grid import MAX_SIZE, covering, offsets

_FIRST_ZERO = 3.8317059702075125  # of the Bessel function J₁


class Airy(PsfModel):
    """Diffraction at a round aperture: a perfect telescope or microscope in focus."""

    traits = Traits(basic=("radius",))

    radius: float = Field(3.0, ge=0.5, le=100, description="Radius of the first dark ring, in pixels")
    size: int | None = Field(None, ge=1, le=MAX_SIZE, description="Width of the array; automatic holds 5 rings")

    def render(self) -> Array:
        from scipy.special import j1

        x, y = offsets(self.size or covering(5.2 * self.radius))
        phase = np.maximum(np.hypot(x, y) * _FIRST_ZERO / self.radius, 1e-12)
        return np.asarray((2 * j1(phase) / phase) ** 2)
