"""Looking at a stack: from above or from the side, projected, with its channels in colour, and in micrometres."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Literal, get_args

import numpy as np

from deblur_core.estimate.optics import MICROSCOPES, stated_optics
from deblur_core.io.picture import Picture
from deblur_core.numerics.arrays import Array, as_float, grey, value_range
from deblur_core.numerics.display import as_plane, usual_levels
from deblur_core.project.case import Case

Side = Literal["XY", "XZ", "YZ"]
SIDES: tuple[Side, ...] = get_args(Side)

_FINEST_SCAN = 2.5  # micrometres a pixel, or about 10,000 dpi; a lone picture with finer ones is a microscope's
_TALLEST = 16  # pixels that one plane may fill in a side view
_RED, _GREEN, _BLUE, _MAGENTA = (1, 0, 0), (0, 1, 0), (0, 0.3, 1), (1, 0, 1)
_USUAL_TINTS = (_RED, _GREEN, _BLUE, _MAGENTA, (0, 1, 1), (1, 1, 0), (1, 1, 1))
_EMISSIONS = ((490, _BLUE), (560, _GREEN), (645, _RED), (np.inf, _MAGENTA))  # below each wavelength, in nm


@dataclass(frozen=True)
class Cut:
    """How a stack is looked at. Depth runs down in XZ, and to the right in YZ.

    Attributes:
        at: The row that XZ shows, or the column that YZ shows.
        projected: Each pixel is the brightest along the line of sight.
        composite: All channels show at once, each in its own colour.
    """

    side: Side = "XY"
    at: int = 0
    projected: bool = False
    composite: bool = False

    @property
    def is_a_plane(self) -> bool:
        return self.side == "XY" and not (self.projected or self.composite)


def plane_indices(picture: Picture, plane: int) -> list[int]:
    """A plane's place along each of the stack's axes."""
    counts = picture.data.shape[: len(picture.axes)]
    return [int(at) for at in np.unravel_index(min(plane, picture.plane_count - 1), counts)]


def plane_moved(picture: Picture, plane: int, axis: int, to: int) -> int:
    indices = plane_indices(picture, plane)
    indices[axis] = to
    return int(np.ravel_multi_index(indices, picture.data.shape[: len(picture.axes)]))


def brightest_line(picture: Picture, plane: int, side: Side) -> int:
    """The row or column through which a side view is likeliest to show something."""
    image = np.nan_to_num(grey(as_plane(picture.data, picture.colour, plane)), posinf=0, neginf=0)
    return int(image.sum(axis=1 if side == "XZ" else 0).argmax())


def voxel_size(case: Case) -> tuple[float | None, float | None]:
    """A pixel's width and the distance between planes, in micrometres: the user's word, or else the file's."""
    picture = case.picture
    optics = stated_optics(picture).params
    if picture.stack is None and not picture.metadata.objective and optics.get("pixel", 0) > 1000 * _FINEST_SCAN:
        optics = {}
    if case.spec and case.spec.model in MICROSCOPES:
        optics = optics | case.spec.params
    pixel, spacing = (optics.get(name) and optics[name] / 1000 for name in ("pixel", "spacing"))
    return pixel, spacing


def side_planes(case: Case) -> Array:
    """The plane that each line of a side view shows. Planes are repeated, so that a sphere looks round."""
    pixel, spacing = voxel_size(case)
    count = case.picture.data.shape[case.picture.axes.index("Z")]
    lines = round(count * min(max(spacing / pixel, 1), _TALLEST)) if pixel and spacing else count
    return np.asarray(np.arange(lines) * count // lines)


def cut_through(data: Array, picture: Picture, plane: int, cut: Cut, planes: Array | None) -> Array | None:
    """The values on show, with a composite's channels last. None if a lone plane is seen from the side.

    Args:
        data: The picture's, or a restoration of it.
        planes: For a side view, from `side_planes`.
    """
    if "Z" not in picture.axes and cut.side != "XY":
        return None
    if cut.is_a_plane or not picture.axes:
        return as_plane(data, picture.colour, plane)
    in_depth = cut.side != "XY" or cut.projected
    kept = [a for a in picture.axes if (a == "Z" and in_depth) or (a == "C" and cut.composite and not picture.colour)]
    indices = zip(picture.axes, plane_indices(picture, plane), strict=True)
    block = data[tuple(slice(None) if axis in kept else at for axis, at in indices)]
    if "C" in kept:
        block = np.moveaxis(block, kept.index("C"), -1)
    if "Z" not in kept:
        return np.asarray(block)
    sight = {"XY": 0, "XZ": 1, "YZ": 2}[cut.side]
    line: Any = (*[slice(None)] * sight, min(cut.at, block.shape[sight] - 1))
    flat = np.fmax.reduce(block, axis=sight) if cut.projected else block[line]
    return np.asarray(flat if cut.side == "XY" else flat[planes] if cut.side == "XZ" else flat[planes].swapaxes(0, 1))


def in_colours(values: Array, picture: Picture) -> Array:
    """A composite's channels as RGB, in the picture's usual levels. Each is as bright as the others in the input."""
    if picture.colour or values.ndim == 2:
        return values
    black, white = usual_levels(picture.data)
    channels = np.moveaxis(picture.data, picture.axes.index("C"), 0)
    lows, highs = np.array([value_range(channel, 0.02) for channel in channels], np.float32).T
    shares = np.fmax((as_float(values) - lows) / (highs - lows), 0)
    with np.errstate(invalid="ignore"):
        return np.asarray(black + (white - black) * (shares @ np.array(_tints(picture, len(channels)), np.float32)))


def _tints(picture: Picture, count: int) -> list[tuple[float, ...]]:
    """The colours of the light itself, if the file gives wavelengths that tell the channels apart."""
    with suppress(KeyError):
        wavelengths = [stated_optics(picture, channel).params["wavelength"] for channel in range(count)]
        tints: list[tuple[float, ...]] = [next(t for below, t in _EMISSIONS if w < below) for w in wavelengths]
        if len(set(tints)) == count:
            return tints
    return [_GREEN, _MAGENTA] if count == 2 else [_USUAL_TINTS[c % len(_USUAL_TINTS)] for c in range(count)]


def channel_name(picture: Picture, channel: int) -> str:
    channels = picture.metadata.channels
    return dict(channels[channel]).get("Name", "") if channel < len(channels) else ""


def place_in_words(case: Case, plane: int, cut: Cut, x: int, y: int) -> str:
    """Where a pixel on show lies in the picture or the stack, counted from 0."""
    picture, place = case.picture, {"x": x, "y": y}
    if "Z" in picture.axes and cut.side == "XY":
        place["z"] = plane_indices(picture, plane)[picture.axes.index("Z")]
    elif "Z" in picture.axes:
        depth = int(side_planes(case).take(y if cut.side == "XZ" else x, mode="clip"))
        place |= {"y" if cut.side == "XZ" else "x": cut.at, "z": depth}
    pixel, spacing = voxel_size(case)
    sizes = {"x": pixel, "y": pixel, "z": spacing}
    return ", ".join(
        f"{axis} {at}" + (f" ({at * size:.2f} µm)" if (size := sizes[axis]) else "")
        for axis, at in place.items()
        if not cut.projected or axis in cut.side.lower()
    )
