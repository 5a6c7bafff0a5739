"""Scores of an image against the truth. Those in decibels are infinite for a perfect match."""

import math

import numpy as np
from numpy.typing import ArrayLike

from deblur_core.errors import DeblurError
from deblur_core.numerics.arrays import Array, as_float, as_real, norm, size_text, white_level
from deblur_core.numerics.regions import spread_windows

__all__ = ["bsnr", "isnr", "psnr", "relative_error", "snr", "ssim"]

_SSIM_WHOLE = 2_100_000  # pixels; beyond that, 25 patches are sampled


def _pair(image: ArrayLike, truth: ArrayLike) -> tuple[Array, Array]:
    first, second = as_real(image, "image"), as_real(truth, "true image")
    if first.shape != second.shape:
        raise DeblurError(f"The true image is {size_text(second.shape)}, the image {size_text(first.shape)}.")
    return first, second


def _size(array: Array) -> float:
    return math.hypot(*(norm(rows.astype(np.float64)) for rows in np.array_split(array, 16) if rows.size))


def _distance(image: ArrayLike, truth: ArrayLike) -> float:
    first, second = _pair(image, truth)
    return _size(as_float(first) - second)


def _decibels(signal: float, error: float) -> float:
    if not error:
        return math.inf
    ratio = signal / error
    return 20 * math.log10(ratio) if ratio else -math.inf


def _peak(truth: Array) -> float:
    white = white_level(truth)
    return white if white in (1, 255, 65535) else float(np.abs(truth).max()) or 1.0


def relative_error(image: ArrayLike, truth: ArrayLike) -> float:
    """‖image - truth‖ / ‖truth‖."""
    return _distance(image, truth) / (_size(np.asarray(truth)) or 1)


def snr(image: ArrayLike, truth: ArrayLike) -> float:
    """20 log₁₀(‖truth‖ / ‖image - truth‖)."""
    return _decibels(1, relative_error(image, truth))


def isnr(image: ArrayLike, truth: ArrayLike, observed: ArrayLike) -> float:
    """How many decibels nearer the truth `image` is than `observed`."""
    return _decibels(_distance(observed, truth), _distance(image, truth))


def bsnr(observed: ArrayLike, noiseless: ArrayLike) -> float:
    """20 log₁₀(‖observed‖ / ‖noise‖), as Wen, Ng and Ching define it."""
    return _decibels(_size(as_real(observed, "image")), _distance(observed, noiseless))


def psnr(image: ArrayLike, truth: ArrayLike, peak: float | None = None) -> float:
    """The peak is by default 1, 255 or 65535 if the truth is on such a scale, and else its maximum."""
    first, second = _pair(image, truth)
    return _decibels((peak or _peak(second)) * math.sqrt(second.size), _distance(first, second))


def ssim(image: ArrayLike, truth: ArrayLike, peak: float | None = None) -> float:
    """Structural similarity by scikit-image's defaults, sampled for large pictures. NaN for tiny ones."""
    from skimage.metrics import structural_similarity

    first, second = _pair(image, truth)
    colour = first.ndim == 3 and first.shape[-1] == 3
    shape = first.shape[:2] if colour else first.shape
    if min(shape) < 7:
        return math.nan
    scale = peak or _peak(second)
    whole = math.prod(shape) <= _SSIM_WHOLE or len(shape) != 2
    parts = spread_windows(shape, shape if whole else (160, 160), 5)
    channel_axis = -1 if colour else None
    values = [
        structural_similarity(first[part] / scale, second[part] / scale, data_range=1, channel_axis=channel_axis)
        for part in parts
    ]
    return float(np.mean(values))


def scores(image: Array, truth: Array, observed: Array) -> dict[str, float]:
    """The scores that tables and reports show."""
    return {
        "relative_error": relative_error(image, truth),
        "psnr": psnr(image, truth),
        "ssim": ssim(image, truth),
        "isnr": isnr(image, truth, observed),
    }
