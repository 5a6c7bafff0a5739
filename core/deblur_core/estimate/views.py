"""The grey, 0..1 views of a picture that its blur is estimated from."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from deblur_core.capture import light
from deblur_core.capture.defects import fill_in, find_missing
from deblur_core.capture.highlights import find_clipping
from deblur_core.estimate.edges import edge_width
from deblur_core.numerics.arrays import Array, Window, grey, value_range, white_level
from deblur_core.numerics.regions import detail, spread_windows

_REGION = 640
_GLARE = 7  # pixels round a clipped one that are painted out with it


@dataclass(frozen=True, eq=False)
class View:
    """`glare` is the share of the region that highlights had spoilt."""

    pixels: Array
    glare: float

    @cached_property
    def edge_width(self) -> float:
        return edge_width(self.pixels)


def filled_grey(image: Array) -> Array:
    values = grey(image).astype(np.float64)
    fill_in(values, find_missing(values))
    return values


def informative_views(image: Array) -> list[View]:
    """The region with most unclipped detail as it is, and if it may be a colour photo, in linear light too."""
    from scipy.ndimage import maximum_filter

    with np.errstate(invalid="ignore"):
        ceiling = clipping.ceiling if (clipping := find_clipping(image)) else np.inf

    def clipped(part: Array) -> Array:
        return np.asarray(np.atleast_3d(part >= ceiling).any(axis=-1))

    def worth(window: Window) -> float:
        part = image[window]
        return float(
            detail(np.nan_to_num(grey(part), posinf=0, neginf=0), 2)
            * max(0.05, 1 - 10 * clipped(part[::4, ::4]).mean())
        )

    small = image.shape[0] * image.shape[1] <= 1.25 * _REGION**2
    part = image if small else image[max(spread_windows(image.shape[:2], (_REGION,) * 2, 6), key=worth)]
    white = white_level(image)
    versions = [part, light.decode(part / white)] if part.ndim == 3 and light.may_be_srgb(part, white) else [part]
    glare = maximum_filter(clipped(part), 2 * _GLARE + 1)
    if glare.mean() > 0.6:  # white paper
        glare[:] = False
    return [View(_stretched(_painted_out(filled_grey(version), glare)), float(glare.mean())) for version in versions]


def _painted_out(values: Array, glare: Array) -> Array:
    """The edges of clipped highlights are the strongest, and crisp whatever the blur."""
    from scipy.ndimage import gaussian_filter

    if not glare.any():
        return values
    fill_in(values, glare)
    share = np.maximum(glare, np.minimum(2 * gaussian_filter(glare.astype(float), 2), 1))
    return np.asarray(values + share * (gaussian_filter(values, 4) - values))


def _stretched(values: Array) -> Array:
    low, high = value_range(values)
    return ((values - low) / (high - low)).clip(-0.2, 1.2).astype(np.float32)
