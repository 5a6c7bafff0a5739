"""Zeiss's CZI. Each scene is one image, with any tiles joined."""

from pathlib import Path
from typing import Any

import numpy as np

from deblur_core.io.microscopes.stack import as_picture, flattened, library
from deblur_core.io.picture import ArrayInfo, Picture, check_shape
from deblur_core.numerics.arrays import Shape


def _open(path: Path) -> Any:
    return library("pylibCZIrw.czi").open_czi(str(path))


def _scenes(file: Any) -> dict[str, Any]:
    return {str(n): area for n, area in file.scenes_bounding_rectangle.items()} or {"0": file.total_bounding_rectangle}


def _planes(file: Any) -> list[range]:
    return [range(*file.total_bounding_box.get(axis, (0, 1))) for axis in "TZC"]


def _shape(file: Any, area: Any) -> Shape:
    return (*(len(planes) for planes in _planes(file) if len(planes) > 1), area.h, area.w)


def _branch(tree: Any, *keys: str) -> list[Any]:
    """What lies along this path of XML elements, of which each may be one, several or missing."""
    found = [tree]
    for key in keys:
        children = (each.get(key) for each in found if isinstance(each, dict))
        found = [item for child in children if child for item in (child if isinstance(child, list) else [child])]
    return found


def arrays(path: Path) -> list[ArrayInfo]:
    with _open(path) as file:
        return [ArrayInfo(name, _shape(file, area)) for name, area in _scenes(file).items()]


def check(path: Path, key: str | None) -> None:
    with _open(path) as file:
        check_shape(_shape(file, _scenes(file)[key or "0"]), 4)


def read(path: Path, key: str | None) -> Picture:
    with _open(path) as file:
        scenes, (times, depths, channels) = _scenes(file), _planes(file)
        where = {"roi": tuple(scenes[key or "0"]), "scene": int(key or 0) if len(scenes) > 1 else None}
        data = np.array(
            [[[file.read(plane={"T": t, "Z": z, "C": c}, **where) for c in channels] for z in depths] for t in times]
        )
        described = _branch(file.metadata, "ImageDocument", "Metadata")[0]
    distances = _branch(described, "Scaling", "Items", "Distance")
    voxel = {each.get("@Id"): 1e6 * float(each.get("Value") or 0) for each in distances}
    lights = _branch(described, "Information", "Image", "Dimensions", "Channels", "Channel")
    lenses = _branch(described, "Information", "Image", "ObjectiveSettings")
    lenses += _branch(described, "Information", "Instrument", "Objectives", "Objective")
    names = [each.get("@Name", "") for each in lights]
    return as_picture(data[..., ::-1], "TZCYXS", voxel, names, flattened([lenses, lights]), len(scenes) > 1)  # from BGR
