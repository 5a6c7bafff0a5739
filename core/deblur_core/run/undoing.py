"""From a solver's image back to a picture: undoing what was done to prepare the problem."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from deblur_core.capture.highlights import Lights
from deblur_core.capture.light import Tones
from deblur_core.control import Control, controlled_by
from deblur_core.numerics.arrays import Array, Window
from deblur_core.numerics.fused import blockwise


class Undo(Protocol):
    """The way back from one preparation."""

    def __call__(self, image: Array) -> Array:
        """May work in place."""

    def within(self, region: Window) -> "Undo":
        """The same for a tile."""


@dataclass(frozen=True)
class Undoing:
    """The ways back from all preparations, in the order that those were made."""

    steps: tuple[Undo, ...] = ()

    def __call__(self, image: Array) -> Array:
        """`image` is not changed."""
        if self.steps:
            image = image.copy("K")
        with controlled_by(Control()):  # a cancelled run must become a picture too
            for undo in reversed(self.steps):
                image = undo(image)
        return image

    def within(self, region: Window) -> "Undoing":
        return Undoing(tuple(undo.within(region) for undo in self.steps))


NOTHING_TO_UNDO = Undoing()


@dataclass(frozen=True)
class KeepOriginal:
    where: Array
    original: Array

    def __call__(self, image: Array) -> Array:
        np.copyto(image, self.original, where=self.where & np.isfinite(self.original))
        return image

    def within(self, region: Window) -> "KeepOriginal":
        return KeepOriginal(self.where[region], self.original[region])


@dataclass(frozen=True)
class ApplyToneCurve:
    tones: Tones

    def __call__(self, image: Array) -> Array:
        blockwise(lambda block: np.copyto(block, self.tones.to_picture(block)), image)
        return image

    def within(self, region: Window) -> "ApplyToneCurve":
        return self


@dataclass(frozen=True)
class PutBackLights:
    lights: Lights

    def __call__(self, image: Array) -> Array:
        image[self.lights.where] = self.lights.values
        return image

    def within(self, region: Window) -> "PutBackLights":
        return PutBackLights(self.lights.within(region))
