"""A PSF for each channel, from its own beads or stars."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from deblur_core.errors import DeblurError
from deblur_core.estimate.estimate import Estimate
from deblur_core.estimate.stars import measure_stars
from deblur_core.io.picture import Picture


def measure_channels(picture: Picture, clicks: Sequence[Sequence[float]] = ()) -> list[Estimate]:
    """A stack in depth gives 3-D PSFs, from its middle time. `clicks` are (row, column)."""
    leading = zip(picture.axes, picture.data.shape, strict=False)
    data = picture.data[tuple(slice(None) if axis in "ZC" else length // 2 for axis, length in leading)]
    if "C" in picture.axes:
        data = data.mean(axis=-1) if picture.colour else data
        channels = list(np.moveaxis(data, [axis for axis in picture.axes if axis in "ZC"].index("C"), 0))
    else:
        channels = list(np.moveaxis(data, -1, 0)) if picture.colour else [data]
    found = []
    for number, channel in enumerate(channels, 1):
        label = f"Channel {number}: " * (len(channels) > 1)
        try:
            estimate = measure_stars(channel, clicks)
        except DeblurError as error:
            raise DeblurError(f"{label}{error}") from error
        found.append(replace(estimate, message=label + estimate.message))
    return found
