"""Turning arrays into what is shown: levels, stretches, thumbnails and profiles."""

from typing import Literal, get_args

import numpy as np

from deblur_core.numerics.arrays import Array, as_float, value_range, white_level

Stretch = Literal["linear", "log", "asinh"]
STRETCHES: tuple[Stretch, ...] = get_args(Stretch)
Levels = tuple[float, float]


def usual_levels(image: Array) -> Levels:
    """Black and white: the file's own for a photo, and else the range that the values fill."""
    low, high = value_range(image, 0.02)
    white = white_level(image)
    if image.dtype == np.uint8 or (white in (1, 255, 65535) and high - low > 0.4 * white and abs(low) < 0.4 * white):
        return 0.0, white
    return low, high


def as_plane(data: Array, colour: bool, plane: int = 0) -> Array:
    """One 2-D picture of a stack or volume. A signal becomes a band."""
    if data.ndim == 1:
        return np.broadcast_to(data, (max(1, data.size // 4), data.size))
    leading = data.shape[: data.ndim - 2 - colour]
    return np.asarray(data[np.unravel_index(min(plane, int(np.prod(leading)) - 1), leading)] if leading else data)


def to_bytes(image: Array, levels: Levels, stretch: Stretch = "linear") -> Array:
    """A new C-ordered uint8 array for the screen. NaN shows as black."""
    low, high = levels
    out = np.empty(image.shape, np.uint8)
    rows = max(1, 2**17 // image[0].size)
    with np.errstate(all="ignore"):
        for start in range(0, len(image), rows):
            part = (as_float(image[start : start + rows]) - low) * (1 / ((high - low) or 1))
            part = np.fmin(np.fmax(part, 0, out=part), 1, out=part)
            if stretch == "log":
                part = np.log1p(1000 * part) / np.log(1001)
            elif stretch == "asinh":
                part = np.arcsinh(30 * part) / np.arcsinh(30)
            out[start : start + rows] = part * 255 + 0.5
    return out


def thumbnail(image: Array, levels: Levels, side: int, stretch: Stretch = "linear") -> Array:
    """The picture for the screen, no larger than `side` either way."""
    from PIL import Image

    stride = max(1, max(image.shape[:2]) // (3 * side))
    small = Image.fromarray(to_bytes(image[::stride, ::stride], levels, stretch))
    small.thumbnail((side, side), Image.Resampling.LANCZOS)
    return np.array(small)


def close_up(image: Array, levels: Levels, side: int, stretch: Stretch) -> Array:
    """The middle of the picture, shrunk at most twofold so that sharpness can still be judged."""
    middle = tuple(slice(max(0, n // 2 - side), n // 2 + side) for n in image.shape[:2])
    return thumbnail(image[middle], levels, side, stretch)


def psf_thumbnail(psf: Array, side: int) -> Array:
    """The part that holds its light, with the faint wings lifted. A volume is summed in depth."""
    flat = np.maximum(psf.reshape(-1, *np.atleast_2d(psf).shape[-2:]).sum(axis=0), 0)
    middle = np.array(flat.shape) // 2
    reach = np.abs(np.argwhere(flat >= 0.01 * flat.max()) - middle).max() * 5 // 4 + 1
    shown = np.sqrt(flat[tuple(slice(max(0, at - reach), at + reach + 1) for at in middle)])
    return thumbnail(shown, (0, float(shown.max())), side)


def line_profile(image: Array, start: tuple[float, float], end: tuple[float, float]) -> tuple[Array, Array]:
    """Distances and brightness along a line between two (x, y) points, where pixel corners are whole."""
    from scipy.ndimage import map_coordinates

    length = float(np.hypot(end[0] - start[0], end[1] - start[1]))
    share = np.linspace(0, 1, int(min(length, 4000)) + 2)
    rows, columns = (start[axis] - 0.5 + share * (end[axis] - start[axis]) for axis in (1, 0))
    channels = np.moveaxis(np.atleast_3d(image), -1, 0)
    values = [
        map_coordinates(
            np.asarray(c, "f4") if c.itemsize == 2 and c.dtype.kind == "f" else c, [rows, columns], float, 1, "nearest"
        )
        for c in channels
    ]
    return share * length, np.mean(values, axis=0)
