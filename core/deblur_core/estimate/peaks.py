"""The bright spots of a picture or a volume, and which size among them is that of a point."""

from dataclasses import dataclass

import numpy as np

from deblur_core.capture.sky import local_level
from deblur_core.numerics.arrays import Array, Window
from deblur_core.numerics.robust import robust_sigma

_SIGMAS = 8
_CELLS = (48, 24, 12)  # pixels over which the sky is taken to be level
_MORE_LEVEL = 0.8
_SAME_SIZE = 0.12  # stars' widths lie within this share of each other
_FAIR_SHARE = 0.35  # of the commonest size's count; fewer small spots than that are cosmic rays


@dataclass(frozen=True)
class Field:
    """`relief` is the image smoothed, less the sky, and `noise` its noise. The `peaks` come brightest first."""

    image: Array
    relief: Array
    peaks: Array
    noise: float = 0

    def around(self, peak: Array, radii: Array) -> Window | None:
        if (peak < radii).any() or (peak + radii >= self.image.shape).any():
            return None
        return tuple(slice(at - radius, at + radius + 1) for at, radius in zip(peak, radii, strict=True))

    def widths(self, peak: Array) -> Array:
        """The full width at half maximum along each axis."""
        lines = (self.relief[(*peak[:axis], slice(None), *peak[axis + 1 :])] for axis in range(len(peak)))
        return np.array([_width(line, at) for line, at in zip(lines, peak, strict=True)])


def _width(line: Array, at: int) -> float:
    half, width = line[at] / 2, 0.0
    for side in (line[at:], line[at::-1]):
        below = int(np.argmax(side <= half))
        width += below - (half - side[below]) / (side[below - 1] - side[below]) if below else len(side) - 0.5
    return width


def survey(image: Array) -> Field:
    from scipy import ndimage

    image = image.astype(np.float32, copy=False)
    if not (finite := np.isfinite(image)).all():
        image = np.where(finite, image, np.median(image[finite]) if finite.any() else 0)
    smooth = ndimage.gaussian_filter(image, 0.8)
    relief = _above_the_sky(smooth) if image.ndim == 2 else smooth - np.median(smooth)
    noise = _scatter(relief)
    tops = (relief == ndimage.maximum_filter(relief, 5)) & (relief > max(_SIGMAS * noise, 1e-3 * relief.max()))
    labels = ndimage.label(tops)[0][tops]
    peaks = np.argwhere(tops)[np.unique(labels, return_index=True)[1]]  # a flat top is one peak
    return Field(image, relief, peaks[np.argsort(-relief[tuple(peaks.T)])], noise)


def _above_the_sky(smooth: Array) -> Array:
    """The sky is followed more closely for as long as that makes it much more level, as it does on a nebula."""
    reliefs = (smooth - local_level(smooth, cell, 40) for cell in _CELLS)
    best = next(reliefs)
    for closer in reliefs:
        if _scatter(closer) >= _MORE_LEVEL * _scatter(best):
            break
        best = closer
    return np.asarray(best)


def _scatter(relief: Array) -> float:
    sample = relief.ravel()[:: relief.size // 2**18 | 1]
    return robust_sigma(sample - np.median(sample))


def is_saturated(stamp: Array, brightest: float) -> bool:
    flat_top = np.count_nonzero(stamp >= stamp.max() - 1e-3 * np.ptp(stamp)) > 2**stamp.ndim
    return bool(flat_top or np.count_nonzero(stamp == brightest) > 1)


def point_width(widths: Array) -> float:
    """The least width that many spots share. Galaxies and clumps are wider than a point, and each by its own amount."""
    alike = np.abs(np.log(widths[:, None] / widths)) < _SAME_SIZE
    counts = alike.sum(axis=1)
    common = counts >= max(_FAIR_SHARE * counts.max(), min(3, counts.max()))
    width = widths[common].min()
    for _ in range(3):
        width = np.median(widths[np.abs(np.log(widths / width)) < 1.5 * _SAME_SIZE])
    return float(width)
