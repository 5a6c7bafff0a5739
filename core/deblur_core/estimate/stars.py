"""Measuring the PSF from stars or beads, in a picture or a volume."""

import math
from collections.abc import Sequence
from typing import Literal

import numpy as np

from deblur_core.blur.psf import centroid, normalise_psf
from deblur_core.control import checkpoint, report
from deblur_core.errors import DeblurError
from deblur_core.estimate.edit import rim
from deblur_core.estimate.estimate import Estimate
from deblur_core.estimate.peaks import Field, is_saturated, point_width, survey
from deblur_core.numerics.arrays import Array
from deblur_core.plugin.psf_spec import PsfSpec

Fit = Literal["gaussian", "moffat"]

_MOST = 40


def _fault(field: Field, peak: Array, radii: Array, width: float, neighbours: list[int], brightest: float) -> str:
    part = field.around(peak, radii + 1)
    if part is None:
        return "at the edge"
    if is_saturated(field.image[part], brightest):
        return "saturated"
    if np.sort(field.relief[tuple(field.peaks[neighbours].T)])[:-1].sum() > 0.15 * field.relief[tuple(peak)]:
        return "crowded"
    return "" if 0.75 < field.widths(peak).mean() / width < 1.3 else "of another size"


def _aligned(field: Field, peak: Array, radii: Array) -> Array:
    from scipy import ndimage

    stamp = field.image[field.around(peak, radii + 1)]
    stamp = stamp - np.median(rim(stamp))
    labels, _ = ndimage.label(stamp > 0.2 * stamp[tuple(radii + 1)])
    core = np.maximum(stamp - 0.2 * stamp[tuple(radii + 1)], 0) * (labels == labels[tuple(radii + 1)])
    shifted = ndimage.shift(stamp, radii + 1 - centroid(core), mode="nearest")
    return np.asarray(shifted[(slice(1, -1),) * stamp.ndim] / stamp[core > 0].sum())


def measure_stars(image: Array, clicks: Sequence[Sequence[float]] = (), fit: Fit | None = None) -> Estimate:
    """Stack the clean stars of one channel, or those nearest the `clicks`, given in index order."""
    from scipy import spatial

    report("Finding stars")
    field = survey(image)
    if not len(field.peaks):
        raise DeblurError("No star or bead stands out from the noise. Use another way to find the blur.")
    chosen = field.peaks[: 10 * _MOST]
    if len(clicks):
        nearest = spatial.KDTree(field.peaks[:, -len(clicks[0]) :]).query(clicks)[1]
        chosen = field.peaks[np.unique(nearest)]
    each = np.array([field.widths(peak) for peak in chosen[:_MOST]])
    unlike = np.abs(np.log(each.mean(axis=1) / point_width(each.mean(axis=1))))
    widths, brightest = np.median(each[unlike <= unlike.min() + 0.2], axis=0), float(field.image.max())
    radii = np.minimum(np.ceil(2.2 * widths), np.array(image.shape) * 0.4).astype(int)
    tree = spatial.KDTree(field.peaks / (radii + widths / 2))
    stamps: list[Array] = []
    used, faults = [], []
    for peak in chosen:
        checkpoint()
        neighbours = tree.query_ball_point(peak / (radii + widths / 2), 1)
        if fault := _fault(field, peak, radii, widths.mean(), neighbours, brightest):
            faults.append(fault)
        elif len(stamps) < _MOST:
            stamps.append(_aligned(field, peak, radii))
            used.append(tuple(map(int, peak)))
    rejected = ", ".join(f"{faults.count(fault)} {fault}" for fault in dict.fromkeys(faults))
    if not stamps:
        raise DeblurError(f"No star is usable ({rejected}). It takes ones that are isolated and not saturated.")
    brighter = np.median(stamps[: max(5, len(stamps) // 2)], axis=0)
    distance = np.sqrt(
        sum(((axis - r) / (r + 0.5)) ** 2 for axis, r in zip(np.indices(brighter.shape), radii, strict=True))
    )
    psf = normalise_psf(np.maximum(brighter, 0) * (distance <= 1))
    fwhm = np.mean(Field(psf, psf, radii).widths(radii)[-2:])
    spec = _fit_model(psf, fit, float(fwhm)) if fit else None
    source = f"Stacked {len(stamps)} stars" if len(stamps) > 1 else "Measured one star"
    message = f"{source}; FWHM {fwhm:.2f} pixels." + (f" Left out: {rejected}." if rejected else "")
    return Estimate(spec.render() if spec else psf, message, spec, stars=tuple(used))


def _fit_model(psf: Array, model: Fit, fwhm: float) -> PsfSpec:
    from scipy import optimize

    if psf.ndim != 2:
        raise DeblurError("A model can be fitted only to a 2-D PSF.")
    size = max(psf.shape)
    square = np.pad(psf, [((size - n) // 2,) * 2 for n in psf.shape])
    sigma = fwhm / math.sqrt(8 * math.log(2))
    start = (
        {"sigma": sigma, "sigma_y": 0.95 * sigma, "angle": 10.0}
        if model == "gaussian"
        else {"width": fwhm, "beta": 3.0}
    )
    bounds = ([0.1, 0.1, -180], [100, 100, 180]) if model == "gaussian" else ([0.1, 1.2], [100, 20])

    def spec(values: Array) -> PsfSpec:
        return PsfSpec(model=model, params=dict(zip(start, values.tolist(), strict=True)))

    def misfit(values: Array) -> Array:
        shape = spec(values).updated({"size": size}).render().ravel()
        return np.asarray(shape * (shape @ square.ravel()) / (shape @ shape) - square.ravel())

    return spec(optimize.least_squares(misfit, list(start.values()), bounds=bounds, gtol=1e-12).x.round(2))
