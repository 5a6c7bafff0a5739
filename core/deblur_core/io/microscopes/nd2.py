"""Nikon's ND2. Each position of the stage is one image."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

from deblur_core.io.microscopes.stack import as_picture, flattened, library
from deblur_core.io.picture import ArrayInfo, Picture, check_shape


def _sizes(file: Any) -> dict[str, int]:
    return {axis: size for axis, size in file.sizes.items() if axis != "P"}


def arrays(path: Path) -> list[ArrayInfo]:
    with library("nd2").ND2File(path) as file:
        return [ArrayInfo(str(n), tuple(_sizes(file).values())) for n in range(file.sizes.get("P", 1))]


def check(path: Path, key: str | None) -> None:
    with library("nd2").ND2File(path) as file:
        check_shape(tuple(_sizes(file).values()), file.dtype.itemsize)


def read(path: Path, key: str | None) -> Picture:
    with library("nd2").ND2File(path) as file:
        sizes, has_others = _sizes(file), "P" in file.sizes
        data = file.asarray(int(key or 0) if has_others else None).reshape(tuple(sizes.values())).copy()
        channels = file.metadata.channels or []
    voxel: dict[str, float] = {}
    for volume in (each.volume for each in channels[:1]):
        voxel = {a: size for a, size, known in zip("XYZ", volume.axesCalibration, volume.axesCalibrated) if known}  # noqa: B905
    entries = [
        (name.replace("Lambda", "Wavelength").replace("Flags", ""), value)
        for name, value in flattened([(asdict(each.microscope), asdict(each.channel)) for each in channels])
    ]
    return as_picture(data, "".join(sizes), voxel, [each.channel.name for each in channels], entries, has_others)
