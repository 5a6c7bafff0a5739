"""What the PSF models that vary across the frame share."""

import math
from abc import abstractmethod

import numpy as np
from pydantic import Field

from deblur_core import PsfModel
from deblur_core.toolkit import Array


class VaryingModel(PsfModel):
    """Lengths are given at the corners and in pixels, so that only the picture's proportions matter."""

    center_x: float = Field(0.5, ge=0, le=1, description="The still point, as a share of the width from the left")
    center_y: float = Field(0.5, ge=0, le=1, description="The same, as a share of the height from the top")
    aspect: float | None = Field(
        None, ge=0.01, le=100, description="The picture's width over its height; automatic is its own, or else 1"
    )
    nodes: int = Field(9, ge=2, le=33, description="PSFs along each side of the grid")

    @abstractmethod
    def psf(self, distance: float, angle: float) -> Array:
        """With odd sides. `distance` is from the still point, in half diagonals; `angle` is anticlockwise degrees."""

    def render(self) -> Array:
        aspect, places, psfs = self.aspect or 1, np.linspace(0, 1, self.nodes), []
        for up in self.center_y - places:
            for right in (places - self.center_x) * aspect:
                distance = 2 * math.hypot(right, up) / math.hypot(aspect, 1)
                psfs.append(self.psf(distance, math.degrees(math.atan2(up, right))))
        shape = np.max([psf.shape for psf in psfs], axis=0)
        padded = [np.pad(psf, ((shape - psf.shape) // 2)[:, None]) for psf in psfs]
        return np.reshape(padded, (self.nodes, self.nodes, *shape))
