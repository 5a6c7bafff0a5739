"""MATLAB's .mat. Version 7.3 is HDF5 and needs the extra `mat73`. A struct's fields are named `s.field`."""

import re
from collections.abc import Iterator
from dataclasses import replace
from io import BytesIO
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from scipy import io

from deblur_core.errors import DeblurError, import_extra
from deblur_core.io.metadata.left_out import left_out_notes, listed, with_unread
from deblur_core.io.picture import CUT_SHORT, ArrayInfo, Picture, assemble, check_shape
from deblur_core.numerics.arrays import Array

_NUMERIC = {"double": 8, "single": 4, "logical": 1} | {f"{u}int{8 * n}": n for u in ("", "u") for n in (1, 2, 4, 8)}
_IMAGE, _ALPHA, _AXES = "image", "alpha", "image_axes"  # the variables that Deblur writes
_HISTORY = "history"
_HEADER = 128  # bytes, before the first variable
_VARIABLE_HEADER = 4096  # enough of a variable for its name and shape
_OBJECT = "a MATLAB object"  # such as a string, a table or a date


def _is_hdf5(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(10) == b"MATLAB 7.3"


def _open_hdf5(path: Path) -> Any:
    return import_extra("h5py", "mat73", "MATLAB v7.3 files").File(path, "r")


def _load(path: Path, name: str) -> Array:
    with path.open("rb") as file:
        return np.asarray(io.loadmat(file, variable_names=[name])[name])


def _fields(name: str, value: Array) -> Iterator[tuple[str, Array]]:
    if value.dtype.names and value.size == 1:
        for field in value.dtype.names:
            inner = value[field].item()
            yield from _fields(
                f"{name}.{field}", np.asarray(None if isinstance(inner, io.matlab.MatlabOpaque) else inner)
            )
    else:
        yield name, value


def _variables(path: Path) -> list[tuple[str, tuple[int, ...], str]]:
    """Each one's name, shape and class. SciPy is shown one at a time, since an object stops its listing."""
    with path.open("rb") as file:
        if io.matlab.matfile_version(file)[0] == 0:
            return list(io.whosmat(file))
        file.seek(0)
        header, size, found = file.read(_HEADER), path.stat().st_size, []
        at = _HEADER
        while any(start := file.read(_VARIABLE_HEADER)):
            length = 8 + int.from_bytes(start[4:8], "little" if header.endswith(b"IM") else "big")
            if (at := at + length) > size:
                raise DeblurError(CUT_SHORT)
            try:
                found += io.whosmat(BytesIO(header + start[:length]))
            except TypeError:
                found.append((_OBJECT, (), "object"))
            file.seek(at)
    return [variable for variable in found if variable[0] != "__function_workspace__"]  # the objects' content


def _saved_axes(path: Path) -> tuple[str, bool]:
    """The letters of the image's axes if Deblur saved it and they still fit, and whether it has an alpha."""
    shapes = {name: shape for name, shape, _ in _variables(path)}
    if _AXES not in shapes or _IMAGE not in shapes:
        return "", False
    axes, shape = "".join(map(str, _load(path, _AXES).ravel())), shapes[_IMAGE]
    if len(axes) != len(shape) or not re.fullmatch(r"YXS?[A-RT-WZ]*", axes) or ("S" in axes and shape[2] != 3):
        return "", False
    return axes, shapes.get(_ALPHA) == tuple(n for n, letter in zip(shape, axes, strict=True) if letter != "S")


def arrays(path: Path) -> list[ArrayInfo]:
    found = []
    if _is_hdf5(path):

        def visit(name: str, node: Any) -> None:
            kind = bytes(node.attrs.get("MATLAB_class", b"")).decode()
            if kind in _NUMERIC and hasattr(node, "shape") and name[0] != "#" and "MATLAB_empty" not in node.attrs:
                found.append(ArrayInfo(name.replace("/", "."), node.shape[::-1]))

        with _open_hdf5(path) as file:
            file.visititems(visit)
    else:
        _, has_alpha = _saved_axes(path)
        for name, shape, kind in _variables(path):
            if kind in _NUMERIC and not (has_alpha and name == _ALPHA):
                found.append(ArrayInfo(name, shape))
            elif kind == "struct":
                fields = _fields(name, _load(path, name))
                found += [ArrayInfo(field, value.shape) for field, value in fields if value.dtype.kind in "biuf"]
    found = [info for info in found if min(info.shape) > 0]
    found = [info for info in found if max(info.shape) > 1] or found  # scalars, if there is nothing else
    if not found:
        raise DeblurError("it holds no array of numbers.")
    return found


def check(path: Path, key: str | None) -> None:
    assert key is not None
    if _is_hdf5(path):
        with _open_hdf5(path) as file:
            node = file[key.replace(".", "/")]
            if node.external or node.is_virtual:
                raise DeblurError("the array's values are stored in other files.")
            check_shape(node.shape, node.dtype.itemsize)
    else:
        shape, kind = next((shape, kind) for name, shape, kind in _variables(path) if name == key.partition(".")[0])
        check_shape(shape, _NUMERIC.get(kind, 1))


def read(path: Path, key: str | None) -> Picture:
    assert key is not None
    top = key.partition(".")[0]
    if _is_hdf5(path):
        with _open_hdf5(path) as file:
            names = [name for name in file if name[0] != "#"]
    else:
        names = [name for name, _, _ in _variables(path)]
        axes, has_alpha = _saved_axes(path) if key == _IMAGE else ("", False)
        names = [name for name in names if not (axes and name in (_AXES, _HISTORY, *[_ALPHA] * has_alpha))]
    others = [name for name in names if name != top] + [f"the rest of {top}"] * (top != key)
    return with_unread(_read_array(path, key), *listed("the file's other variables", others))


def _read_array(path: Path, key: str) -> Picture:
    if _is_hdf5(path):
        with _open_hdf5(path) as file:
            data = file[key.replace(".", "/")][()].T
    else:
        top = key.partition(".")[0]
        kind = next(kind for name, _, kind in _variables(path) if name == top)
        data = _load(path, top)
        if kind == "struct":
            data = dict(_fields(top, data))[key]
        elif kind in ("double", "single") and data.dtype.kind in "iu":  # stored narrower, to save space
            data = data.astype(np.float64 if kind == "double" else np.float32)
        axes, has_alpha = _saved_axes(path) if key == _IMAGE else ("", False)
        if axes:
            alpha = assemble(_load(path, _ALPHA), axes.replace("S", "")).data if has_alpha else None
            return replace(assemble(data, axes), alpha=alpha)
    samples = data.ndim > 2 and data.shape[2] in (1, 3)
    if data.ndim > 5 + samples:
        raise DeblurError(f"the array has {data.ndim} axes, too many for an image or a stack.")
    planes = ("", "Z", "ZT", "ZCT")[max(data.ndim - 2 - samples, 0)]
    return assemble(data, "YX" + "S" * samples + planes)


def write(file: BinaryIO, picture: Picture) -> list[str]:
    count = len(picture.axes)

    def planes_last(array: Array) -> Array:
        return np.moveaxis(array, range(count), range(-count, 0))

    variables: dict[str, Any] = {_IMAGE: planes_last(picture.data), _AXES: "YX" + "S" * picture.colour + picture.axes}
    if picture.alpha is not None:
        variables[_ALPHA] = planes_last(picture.alpha)
    if picture.metadata.history:
        variables[_HISTORY] = picture.metadata.history
    io.savemat(file, variables)
    return left_out_notes(picture.metadata)
