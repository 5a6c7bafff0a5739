import numpy as np
from pydantic import Field

from deblur_core import Traits
from deblur_core.toolkit import Array
from deblur_plugins.denoisers.tv import TotalVariation
from deblur_plugins.denoisers.wavelet import Wavelet


class WaveletTv(Wavelet):
    """Wavelet shrinkage, then a little total variation to calm its ripples."""

    traits = Traits(
        title="Wavelet TV", use="Wavelet detail with cleaner edges; Algorithm 3 of Wen et al.", dimensions=(2,)
    )

    weight: float = Field(
        0.1, ge=0, le=100, description="Strength of total variation, as a multiple of the noise level"
    )

    def _filter(self, image: Array, noise: float | Array) -> Array:
        sigma = float(np.sqrt(noise.mean())) if isinstance(noise, np.ndarray) else noise
        return TotalVariation(weight=self.weight)(super()._filter(image, noise), sigma)
