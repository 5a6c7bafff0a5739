"""A paper's figure for a run, to show beside ours."""

from collections.abc import Mapping
from typing import Literal, NamedTuple

import numpy as np

from deblur_core.blur.operator import Blur, Matrix
from deblur_core.numerics.arrays import Array
from deblur_core.run.restore import Result

Score = Literal["relative_error", "isnr", "rmse"]
_TITLES = {"relative_error": "error", "isnr": "ISNR", "rmse": "rmse"}


class Published(NamedTuple):
    score: Score
    value: float

    def beside(self, scores: Mapping[str, float]) -> str:
        """Such as "ISNR 6.20, here 6.13"."""
        digits = ".2f" if self.score == "isnr" else ".4f"
        ours = f", here {scores[self.score]:{digits}}" if self.score in scores else ""
        return f"{_TITLES[self.score]} {self.value:{digits}}{ours}"


def fit_rmse(observed: Array, psf: Array, result: Result) -> float:
    """Wang and Ma's "rmse", which measures the fit to the data, not the restoration."""
    boundary = result.settings.boundary
    blur = Blur(psf, observed.shape, boundary) if boundary else Matrix(psf)
    return float(np.sqrt(np.mean((blur.apply(result.image) / observed - 1) ** 2)))
