"""What storing a picture did to its values: rounding them, and perhaps a lossy codec."""

from dataclasses import dataclass

import numpy as np

from deblur_core.io.picture import Compression
from deblur_core.numerics.arrays import Array, subsample, white_level

_SAMPLES = 4096
_FEWEST_LEVELS = 16  # a drawing in a few round values has not been rounded


@dataclass(frozen=True)
class Rounding:
    """The default is a picture that was never stored.

    Attributes:
        step: The gap between the values that can occur; 0 if there is none.
        level: A 255th of white, if the picture has been through 8 bits or a codec; otherwise 0.
        compression: What the file says of its codec, if that is lossy.
    """

    step: float = 0.0
    level: float = 0.0
    compression: Compression | None = None

    @property
    def colour_softening(self) -> tuple[int, ...]:
        """Along each axis, how many times colour was averaged over two samples, in halving and enlarging it."""
        if self.compression is None:
            return ()
        times = 2 if self.compression.codec == "heic" else 4  # its decoder repeats samples, and the others interpolate
        return tuple(times * (step > 1) for step in self.compression.chroma_step)


def rounding_of(image: Array, compression: Compression | None = None) -> Rounding:
    """8-bit values are recognised in any type, since they are often converted before they get here."""
    white, step = white_level(image), float(image.dtype.kind in "iu")
    sample = subsample(image, _SAMPLES)
    levels = np.unique(sample[np.isfinite(sample)]).astype(np.float64) * (255 / white)
    converted = len(levels) >= _FEWEST_LEVELS and bool(np.abs(levels - np.rint(levels)).max() < 1e-3)
    if converted or image.dtype == np.uint8:
        return Rounding(white / 255, white / 255, compression)
    return Rounding(step, white / 255 if compression else 0, compression)
