"""Leica's LIF, which holds all the images of a session."""

from pathlib import Path

import numpy as np

from deblur_core.errors import DeblurError
from deblur_core.io.microscopes.stack import as_picture, flattened, library
from deblur_core.io.picture import ArrayInfo, Picture, check_shape


def arrays(path: Path) -> list[ArrayInfo]:
    with library("liffile").LifFile(path) as file:
        found = [ArrayInfo(str(n), image.shape, image.name) for n, image in enumerate(file.images)]
    if not found:
        raise DeblurError("it holds no image.")
    return found


def check(path: Path, key: str | None) -> None:
    with library("liffile").LifFile(path) as file:
        image = file.images[int(key or 0)]
        if not {"X", "Y"} <= set(image.sizes):
            raise DeblurError(f"its image {image.name!r} has no rows and columns; its axes are {''.join(image.sizes)}.")
        check_shape(image.shape, image.dtype.itemsize)


def read(path: Path, key: str | None) -> Picture:
    with library("liffile").LifFile(path) as file:
        image = file.images[int(key or 0)]
        metres = {axis: places for axis, places in image.coords.items() if axis in "XYZ" and len(places) > 1}
        voxel = {axis: 1e6 * float(np.diff(places).mean()) for axis, places in metres.items()}
        axes = "".join(axis if axis in tuple("TZCYXSM") else "Q" for axis in image.sizes)
        entries = list(flattened(image.attrs))
        # Every setting of a confocal's scan has this entry, and none of a camera's.
        entries += [("AcquisitionMode", "confocal")] * any(name == "PinholeAiry" for name, _ in entries)
        return as_picture(image.asarray(), axes, voxel, (), entries, len(file.images) > 1)
