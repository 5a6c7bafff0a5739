import numpy as np
from pydantic import Field

from deblur_core import Denoiser, Traits
from deblur_core.toolkit import Array


class SoftThreshold(Denoiser):
    """Moves every pixel towards zero: S_mu of Huang et al., which cuts at mu / 2."""

    traits = Traits(title="Soft threshold", use="Residuals, and pictures that are mostly black.")

    cut: float = Field(0.5, ge=0, le=10, description="The threshold, as a multiple of the noise level or mu")

    def __call__(self, image: Array, sigma: float) -> Array:
        return np.asarray(image - np.clip(image, -self.cut * sigma, self.cut * sigma))
