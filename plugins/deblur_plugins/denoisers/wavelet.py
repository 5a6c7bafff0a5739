import numpy as np
from pydantic import Field

from deblur_core import Denoiser, Traits
from deblur_core.toolkit import Array
from deblur_plugins.parts.wavelets import Family, Rule, analyse, band_sigmas, shrink, usable_levels

_USUAL_THRESHOLDS = {"soft": 1.5, "garrote": 2.2, "hard": 3.2}


class Wavelet(Denoiser):
    """Shrinks wavelet coefficients, with a threshold for each subband when the noise is coloured."""

    traits = Traits(title="Wavelet", use="Quick and general; Algorithm 1 of Wen et al.")

    rule: Rule = Field("garrote", description="How coefficients above the threshold shrink")
    threshold: float | None = Field(None, ge=0, le=50, description="In sigmas of each subband's noise")
    wavelet: Family = Field("haar", description="The wavelet")
    levels: int = Field(3, ge=1, le=8, description="Number of scales")
    decimated: bool = Field(False, description="Use the orthogonal transform, which is blockier")

    def automatic(self, problem: object) -> dict[str, object]:
        return {"threshold": _USUAL_THRESHOLDS[self.rule]}

    def __call__(self, image: Array, sigma: float) -> Array:
        return self._filter(image, sigma)

    def coloured(self, image: Array, spectrum: Array) -> Array:
        return self._filter(image, spectrum)

    def _filter(self, image: Array, noise: float | Array) -> Array:
        levels = usable_levels(image.shape, self.levels)
        factor = _USUAL_THRESHOLDS[self.rule] if self.threshold is None else self.threshold
        sigmas = band_sigmas(noise, image.shape, self.wavelet, levels)
        if self.wavelet == "haar" and image.ndim == 2 and not self.decimated:
            from deblur_plugins.parts.kernels.haar import shrink_haar

            cuts = factor * np.array([[level[key] for key in ("ad", "da", "dd")] for level in sigmas])
            return shrink_haar(image, cuts, self.rule)
        bands, rebuild = analyse(image, self.wavelet, levels, self.decimated)
        return rebuild(
            [
                {key: shrink(band, factor * sigma[key], self.rule) for key, band in level.items()}
                for level, sigma in zip(bands, sigmas, strict=True)
            ]
        )
