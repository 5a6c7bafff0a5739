"""NumPy's .npy and .npz. Nothing is ever unpickled."""

import zipfile
from pathlib import Path
from typing import IO, Any, BinaryIO

import numpy as np
from numpy.lib import format as layout

from deblur_core.errors import DeblurError
from deblur_core.io.metadata.left_out import left_out_notes, listed, with_unread
from deblur_core.io.picture import SPREADSHEET, ArrayInfo, Picture, check_shape, from_array, guess_axes, with_alpha
from deblur_core.numerics.arrays import Array, Shape


def read_header(file: IO[bytes]) -> tuple[Shape, np.dtype[Any]]:
    major, _ = layout.read_magic(file)
    shape, _, dtype = (layout.read_array_header_1_0 if major == 1 else layout.read_array_header_2_0)(file)
    return shape, dtype


def _check_header(file: IO[bytes]) -> None:
    shape, dtype = read_header(file)
    if dtype.hasobject:
        raise DeblurError("it holds pickled Python objects, which are unsafe to load. Save a plain array.")
    check_shape(shape, dtype.itemsize)


def load(file: IO[bytes]) -> Array:
    _check_header(file)
    file.seek(0)
    return np.asarray(layout.read_array(file, allow_pickle=False))


def _is_spreadsheet(archive: zipfile.ZipFile) -> bool:
    """Excel's and OpenDocument's files are zip archives, as .npz is."""
    if "mimetype" in archive.namelist():
        with archive.open("mimetype") as member:
            return b"spreadsheet" in member.read(100)
    return any(name.startswith("xl/workbook") for name in archive.namelist())


def arrays(path: Path) -> list[ArrayInfo]:
    with path.open("rb") as file:
        if file.read(2) != b"PK":
            return []
    found = []
    with zipfile.ZipFile(path) as archive:
        if _is_spreadsheet(archive):
            raise DeblurError(SPREADSHEET)
        for name in archive.namelist():
            if name.endswith(".npy"):
                with archive.open(name) as member:
                    shape, dtype = read_header(member)
                if dtype.kind in "biuf" and shape:
                    found.append(ArrayInfo(name.removesuffix(".npy"), shape))
    if not found:
        raise DeblurError("it is an archive with no array of numbers in it (pickled objects are never loaded).")
    return found


def open_array(path: Path, key: str | None) -> IO[bytes]:
    if key is None:
        return path.open("rb")
    with zipfile.ZipFile(path) as archive:  # an open member keeps the file open
        return archive.open(key + ".npy")


def check(path: Path, key: str | None) -> None:
    with open_array(path, key) as file:
        _check_header(file)


def read(path: Path, key: str | None) -> Picture:
    with open_array(path, key) as file:
        picture = from_array(load(file))
        if key is None:
            return with_unread(picture, "the further arrays in the file") if file.read(1) else picture
    with zipfile.ZipFile(path) as archive:
        others = [name.removesuffix(".npy") for name in archive.namelist() if name != key + ".npy"]
    return with_unread(picture, *listed("the file's other arrays", others))


def write(file: BinaryIO, picture: Picture) -> list[str]:
    data = with_alpha(picture) if picture.colour else picture.data
    axes, guessed = picture.axes + "YX" + "S" * picture.colour, guess_axes(data.shape)
    np.save(file, np.ascontiguousarray(data), allow_pickle=False)
    lost_alpha = not picture.colour and picture.alpha is not None
    notes = ["A grey .npy has no transparency, so alpha was left out."] if lost_alpha else []
    if guessed != axes:
        notes.append(f"A .npy does not name its axes. They are {axes}, but it will open as {guessed}.")
    return notes + left_out_notes(picture.metadata)
