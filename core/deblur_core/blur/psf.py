"""Checking a PSF and bringing it to its working form."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from deblur_core.errors import DeblurError
from deblur_core.numerics.arrays import Array, Shape, as_real, size_text


def normalise_psf(psf: ArrayLike) -> Array:
    """A float64 copy that sums to 1."""
    weights = as_real(psf, "PSF").astype(np.float64)
    if not np.isfinite(weights).all():
        raise DeblurError("The PSF holds NaN or infinite values. Replace them, with zero for instance.")
    if not weights.any():
        raise DeblurError("The PSF is zero everywhere. Give a picture of a blurred point, or a PSF model.")
    if weights.sum() <= 1e-9 * np.abs(weights).sum():
        raise DeblurError("The PSF's values must add up to more than zero. Check its sign and background.")
    # Dividing again would move the last bits, and with them a result that should repeat exactly.
    return weights if abs(weights.sum() - 1) < 1e-14 else np.asarray(weights / weights.sum())


def psf_center(psf: Array, center: Sequence[int] | None) -> Shape:
    """The index that stays in place: `center`, checked, or size // 2 on each axis."""
    if center is None:
        return tuple(size // 2 for size in psf.shape)
    index = np.atleast_1d(as_real(center, "PSF centre"))
    if index.shape != (psf.ndim,) or not np.all((index >= 0) & (index < psf.shape) & (index % 1 == 0)):
        raise DeblurError(
            f"The PSF centre {center} is not a pixel of the {size_text(psf.shape)} PSF. "
            "Give one whole index an axis, counted from 0."
        )
    return tuple(int(i) for i in index)


def trim_psf(psf: Array, center: Shape) -> tuple[Array, Shape]:
    """Drop the empty frame round a PSF, and give the centre's new index."""
    used = np.abs(psf) > 1e-14 * np.abs(psf).max()
    used[center] = True
    spans = [(int(indices.min()), int(indices.max()) + 1) for indices in np.nonzero(used)]
    trimmed = psf[tuple(slice(*span) for span in spans)]
    return trimmed, tuple(c - first for c, (first, _) in zip(center, spans, strict=True))


def centre_psf(psf: Array, center: Shape) -> Array:
    """Pad with zeros until `center` is the middle of odd sides."""
    sides = [(c, size - 1 - c) for c, size in zip(center, psf.shape, strict=True)]
    return np.pad(psf, [(max(side) - side[0], max(side) - side[1]) for side in sides])


def is_symmetric(psf: Array, center: Shape) -> bool:
    """Whether the PSF equals its mirror image along every axis."""
    centred = centre_psf(psf, center)
    tolerance = 1e-7 * centred.max()
    return all(np.abs(centred - np.flip(centred, axis)).max() <= tolerance for axis in range(psf.ndim))


def centroid(psf: Array) -> Array:
    return np.asarray(
        np.array([np.sum(np.moveaxis(psf, axis, -1) * np.arange(size)) for axis, size in enumerate(psf.shape)])
        / psf.sum()
    )


def spread(psf: Array) -> float:
    """The root-mean-square distance of a PSF's light from its centroid."""
    offsets = np.indices(psf.shape).reshape(psf.ndim, -1) - centroid(psf)[:, None]
    return float(np.sqrt(max(np.sum(offsets**2 * psf.ravel()) / psf.sum(), 0)))


def off_centre_note(psf: Array, center: Shape) -> list[str]:
    """A warning if the PSF's bright part lies clear of its centre, which shifts the result."""
    bright = np.nonzero(psf >= 0.05 * psf.max())
    if all(indices.min() - 1 <= c <= indices.max() + 1 for indices, c in zip(bright, center, strict=True)):
        return []
    distance = np.linalg.norm(np.mean(bright, axis=1) - center)
    return [
        f"The PSF's light lies {distance:.0f} pixels from its centre, "
        "so the result is shifted by as much. Recentre it to avoid that."
    ]
