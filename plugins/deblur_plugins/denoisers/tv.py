import numpy as np
from pydantic import Field

from deblur_core import Denoiser, Traits
from deblur_core.toolkit import Array
from deblur_plugins.parts.bands import over_rows


class TotalVariation(Denoiser):
    """Total variation: min ½‖u - image‖² + weight × sigma × TV(u).

    Solved by accelerated projected gradients on the dual (Beck and Teboulle, 2009).
    """

    traits = Traits(
        title="Total variation", use="Flat regions with sharp edges; Algorithm 2 of Wen et al.", dimensions=(2,)
    )

    weight: float = Field(0.9, ge=0, le=100, description="Strength, as a multiple of the noise level")
    iterations: int = Field(25, ge=1, le=2000, description="Inner iterations")

    def __call__(self, image: Array, sigma: float) -> Array:
        from deblur_plugins.parts.kernels.tv_denoising import dual_step, primal

        image = np.array(image, np.result_type(image, np.float32), order="C")
        real = image.dtype.type
        if not (radius := real(self.weight * sigma)):
            return image
        u = image.copy()
        dual, ahead = np.zeros((2, 2, *image.shape), real)
        for k in range(self.iterations):
            over_rows(dual_step, u, dual, ahead, radius, real(k / (k + 3)))
            over_rows(primal, u, image, ahead if k + 1 < self.iterations else dual)
        return u
