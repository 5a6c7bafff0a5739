"""Array types, input checks and reductions."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from deblur_core.errors import DeblurError

Array = NDArray[Any]
Shape = tuple[int, ...]
Window = tuple[slice, ...]

_RUN = 4096  # samples summed in the arrays' own precision before float64 takes over
_SAMPLE = 1 << 18


def as_real(values: ArrayLike, what: str) -> Array:
    """`values` as a non-empty array of real numbers. Masked entries become NaN."""
    if np.ma.is_masked(values):
        values = np.ma.filled(np.ma.asarray(values).astype(float_type(np.asarray(values))), np.nan)
    try:
        array = np.asarray(values)
    except (TypeError, ValueError) as error:
        raise DeblurError(f"The {what} is not an array of numbers: {error}") from error
    if array.dtype.kind not in "biuf":
        kind = array.dtype if array.ndim else type(values).__name__
        raise DeblurError(f"The {what} must be an array of real numbers, not {kind}.")
    if array.ndim == 0 or array.size == 0:
        raise DeblurError(f"The {what} has no pixels (its shape is {array.shape}).")
    return array


def float_type(array: Array) -> type[np.floating[Any]]:
    """float64 for float64 of either byte order, float32 for all else."""
    return np.float64 if array.dtype.kind == "f" and array.dtype.itemsize >= 8 else np.float32


def as_float(array: Array) -> Array:
    return array.astype(float_type(array), copy=False)


def read_only(array: Array) -> Array:
    view = array.view()
    view.flags.writeable = False
    return view


def white_level(image: Array) -> float:
    """The value that displays as white: the top of 8 or 16 bits, else the least usual top that fits."""
    if image.dtype.kind == "u" and image.dtype.itemsize <= 2:
        return float(np.iinfo(image.dtype).max)
    high = value_range(image)[1]
    return next((top for top in (1.0, 255.0, 65535.0) if top / 16 < high <= top * 1.25), abs(high) or 1.0)


def dot(a: Array, b: Array) -> float:
    """The inner product, accurate for float32 arrays of any size."""
    order: Any = "K" if a.strides == b.strides else "C"
    a, b = a.ravel(order), b.ravel(order)
    whole = a.size - a.size % _RUN
    runs = np.vecdot(a[:whole].reshape(-1, _RUN), b[:whole].reshape(-1, _RUN))
    return float(runs.sum(dtype=np.float64)) + float(np.dot(a[whole:], b[whole:]))


def norm(a: Array) -> float:
    """The Euclidean norm over all entries."""
    return math.sqrt(dot(a, a))


def subsample(array: Array, size: int = _SAMPLE) -> Array:
    """An evenly spread view with about `size` entries, for statistics of large pictures."""
    long_axes = [length > 4 for length in array.shape]
    stride = max(1, int((array.size / size) ** (1 / max(1, sum(long_axes)))))
    return array[tuple(slice(None, None, stride if long else 1) for long in long_axes)]


def value_range(image: Array, tail: float = 0.1) -> tuple[float, float]:
    """Low and high values, leaving out `tail` percent at each end. The two always differ."""
    sample = subsample(image).astype(np.result_type(image, np.float32)).ravel("K")
    if not (finite := np.isfinite(sample)).all():
        sample = sample[finite]
    if sample.size == 0:
        return 0.0, 1.0
    low = high = 0.0
    if tail:
        sample.sort()  # with the processor's vectors, and so quicker than np.percentile
        low, high = (_between_ranks(sample, share / 100 * (sample.size - 1)) for share in (tail, 100 - tail))
    if low == high:
        low, high = float(sample.min()), float(sample.max())
    return low, high if high > low else low + (abs(low) or 1)


def _between_ranks(ordered: Array, rank: float) -> float:
    below, above = float(ordered[math.floor(rank)]), float(ordered[math.ceil(rank)])
    return below + rank % 1 * (above - below)


def window(start: Shape, shape: Shape) -> Window:
    return tuple(slice(first, first + length) for first, length in zip(start, shape, strict=False))


def planes(image: Array) -> list[Array]:
    """The channels of an (H, W, 3) image, or the image itself."""
    return [image[..., c] for c in range(image.shape[-1])] if image.ndim == 3 else [image]


def grey(image: Array) -> Array:
    """The mean of an (H, W, 3) image's channels, or the image itself, in floating point."""
    return np.asarray(image.mean(axis=-1, dtype=float_type(image))) if image.shape[2:] == (3,) else as_float(image)


def join_channels(channels: list[Array]) -> Array:
    """Channels on the last axis, each contiguous in memory, which keeps per-channel work fast."""
    return np.moveaxis(np.stack(channels), 0, -1)


def size_text(shape: Shape) -> str:
    return " × ".join(map(str, shape))
