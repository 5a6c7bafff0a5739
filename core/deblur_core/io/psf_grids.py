"""Files that hold a grid of PSFs, as an array of shape (rows, columns, h, w) with the top row first.

TIFF and FITS carry a mark, since an unmarked one with four axes holds volumes or channels. A .npy can carry none,
so four axes make it a grid unless the last looks like colour.
"""

import json
from pathlib import Path

import numpy as np

from deblur_core.errors import DeblurError
from deblur_core.io import npy
from deblur_core.io.atomic import atomic_write
from deblur_core.io.picture import check_shape
from deblur_core.numerics.arrays import Array, Shape, as_real

GRID_SUFFIXES = (".tif", ".tiff", ".fits", ".fit", ".fts", ".npy")
_MARK = "PSFGRID"


def _looks_coloured(shape: Shape) -> bool:
    return shape[3] in (3, 4) and shape[2] != shape[3]


def write_grid(path: Path, psfs: Array) -> None:
    suffix = path.suffix.lower()
    if suffix not in GRID_SUFFIXES:
        raise DeblurError(f"Cannot write {path.name}: a blur that varies is saved as TIFF, FITS or .npy.")
    with atomic_write(path) as file:
        if suffix == ".npy":
            margin = int(_looks_coloured(psfs.shape))
            np.save(file, np.pad(psfs, [(0, 0)] * 3 + [(margin, margin)]), allow_pickle=False)
        elif suffix.startswith(".tif"):
            import tifffile

            tifffile.imwrite(file, psfs, photometric="minisblack", metadata={_MARK: True})
        else:
            from astropy.io import fits

            cards = [(_MARK, True, "PSFs from corner to corner of the image"), ("ROWORDER", "TOP-DOWN")]
            fits.PrimaryHDU(psfs, fits.Header(cards)).writeto(file)


def read_grid(path: Path, key: str | None, format_name: str) -> Array | None:
    """None if the file holds something else."""
    read = {"npy": _from_npy, "tiff": _from_tiff, "fits": _from_fits}.get(format_name)
    found = read(path, key) if read else None
    return None if found is None or found.ndim != 4 else as_real(found, "grid of PSFs").astype(np.float64)


def _from_npy(path: Path, key: str | None) -> Array | None:
    with npy.open_array(path, key) as file:
        shape, _ = npy.read_header(file)
        file.seek(0)
        return npy.load(file) if len(shape) == 4 and not _looks_coloured(shape) else None


def _from_tiff(path: Path, key: str | None) -> Array | None:
    import tifffile

    with tifffile.TiffFile(path) as file:
        if _MARK not in (description := file.pages.first.description):
            return None
        check_shape(file.series[0].shape, 8)
        return file.asarray().reshape(json.loads(description)["shape"])


def _from_fits(path: Path, key: str | None) -> Array | None:
    from astropy.io import fits

    with path.open("rb") as file, fits.open(file, memmap=False) as hdus:
        return np.array(hdus[0].data) if hdus[0].header.get(_MARK) else None
