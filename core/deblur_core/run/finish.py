"""From a solver's image back to a picture: undoing what was done to prepare the problem."""

from dataclasses import dataclass, replace

import numpy as np

from deblur_core.capture import light
from deblur_core.capture.highlights import Lights
from deblur_core.control import Control, controlled_by
from deblur_core.numerics.arrays import Array, Window, subsample
from deblur_core.numerics.fused import blockwise


@dataclass(frozen=True)
class Tones:
    """Between sRGB values and linear light, divided by the curve's typical slope so that noise keeps its size."""

    white: float
    slope: float

    @classmethod
    def of(cls, image: Array, white: float) -> "Tones":
        return cls(white, float(np.sqrt(np.mean(light.slope(subsample(image) / white) ** 2))))

    def to_linear(self, image: Array) -> Array:
        return light.decode(image / self.white) * (self.white / self.slope)

    def to_picture(self, linear: Array) -> Array:
        return light.encode(linear * (self.slope / self.white)) * self.white


@dataclass(frozen=True)
class Finish:
    """Call it on an image, which it does not change.

    Attributes:
        border: Where the input is kept as it was, and the input.
    """

    lights: Lights | None = None
    tones: Tones | None = None
    border: tuple[Array, Array] | None = None

    def __call__(self, image: Array) -> Array:
        if not (self.lights or self.tones or self.border):
            return image
        image = image.copy("K")
        if self.lights:
            image[self.lights.where] = self.lights.values
        if tones := self.tones:
            with controlled_by(Control()):  # a cancelled run is finished too
                blockwise(lambda block: np.copyto(block, tones.to_picture(block)), image)
        if self.border:
            where, original = self.border
            np.copyto(image, original, where=where & np.isfinite(original))
        return image

    def within(self, region: Window) -> "Finish":
        border = self.border and (self.border[0][region], self.border[1][region])
        return replace(self, lights=self.lights and self.lights.within(region), border=border)


AS_IT_IS = Finish()
