"""Making a PSF from a file suit a picture: its channels, its camera's offset, its voxel size and its depth."""

import numpy as np

from deblur_core.errors import DeblurError
from deblur_core.io.picture import Picture
from deblur_core.io.star_frame import centred, without_noise
from deblur_core.numerics.arrays import Array
from deblur_core.numerics.rebinning import rebinned, resized_about_centre
from deblur_core.numerics.robust import robust_sigma

_SAME_SIZE = 0.02
_FURTHEST = 20  # voxel sizes that differ more than this many times are a mistake of units
_PLATEAU = 0.15  # the share of a PSF's samples that must lie at an offset, within their noise
_HARMLESS = 0.02  # of the PSF's light
_OFF_FOCUS = 0.2  # planes


def suited(light: Array, source: Picture, picture: Picture) -> tuple[list[Array], list[str]]:
    """One PSF, or one for each channel, and notes. `light` holds the values of the PSF's file, `source`."""
    notes: list[str] = []
    psfs = _by_channel(light, source, picture)
    if all(np.isfinite(psf).all() and psf.max() > 0 for psf in psfs):  # anything else is refused later
        psfs = [_cleaned(psf, notes) for psf in psfs]
        psfs = [_resampled(_in_focus(psf, notes), source, picture, notes) for psf in psfs]
        psfs = [_cut_to_depth(psf, picture, notes) for psf in psfs]
    if len(psfs) > 1:
        notes.append(f"Each of the {len(psfs)} channels has its own.")
    return psfs, [f"PSF: {note}" for note in dict.fromkeys(notes)]


def _by_channel(light: Array, source: Picture, picture: Picture) -> list[Array]:
    count, axes = picture.channel_count, source.axes
    if source.colour:
        colours = list(np.moveaxis(light, -1, 0))
        differ = all(each.any() for each in colours) and np.ptp(light, axis=-1).any()
        if differ and picture.colour and "C" not in axes + picture.axes:
            return colours
        light = light.mean(axis=-1)
    is_mere_guess = len(axes) == 1 and not source.metadata.states_depth and "Z" not in picture.axes
    if count > 1 and "C" not in axes and (is_mere_guess or len(axes) == 2) and len(light) == count:
        axes = "C" + axes[1:]
    if "C" not in axes or (axes == "C" and count == 1 and "Z" in picture.axes):  # ImageJ may call planes channels
        return [light]
    if len(psfs := list(np.moveaxis(light, axes.index("C"), 0))) != count:
        raise DeblurError(
            f"The PSF has {len(psfs)} channels and the picture has {count}. Give one PSF, or one for each channel."
        )
    return psfs


def _cleaned(psf: Array, notes: list[str]) -> Array:
    """Only a camera's frame is centred: a PSF that was computed may be meant to shift the picture."""
    if psf.ndim < 2:
        return psf
    light = _without_offset(without_noise(psf, notes), notes)
    return psf if light is psf else centred(light, notes)


def _without_offset(psf: Array, notes: list[str]) -> Array:
    """An offset is level but for noise, whereas a PSF's own wings go on falling."""
    from scipy.ndimage import uniform_filter

    if min(psf.shape[-2:]) < 9:
        return psf
    smooth = uniform_filter(psf, 3)
    dark = smooth <= np.median(smooth)
    steps = np.diff(np.diff(psf, 2, -1), 2, -2)[dark[..., 1:-1, 1:-1]]
    noise = robust_sigma(steps) / 6 if steps.size else 0
    lowest = float(np.percentile(smooth, 2))
    plateau = smooth < lowest + 3 * noise + 1e-3 * abs(lowest)
    if plateau.mean() < _PLATEAU or psf.max() < 1.5 * lowest + 10 * noise:
        return psf
    offset = min(float(np.median(psf[plateau])), lowest + noise)
    if offset * psf.size < _HARMLESS * abs(psf.sum()):
        return psf
    notes.append(f"A camera offset of {offset:.4g} was removed.")
    return np.where(smooth > offset + noise, np.maximum(psf - offset, 0), 0)


def _in_focus(psf: Array, notes: list[str]) -> Array:
    """A bead seldom lies exactly in a plane, and the restored stack would be moved the other way."""
    from scipy.ndimage import shift

    plane, *place = map(int, np.unravel_index(psf.argmax(), psf.shape))
    if psf.ndim != 3 or not 0 < plane < len(psf) - 1:
        return psf
    before, peak, after = psf[plane - 1 : plane + 2, place[0], place[1]]
    if not (bend := before - 2 * peak + after) or min(before, after) <= 0:
        return psf
    off = float(plane + (before - after) / (2 * bend)) - len(psf) // 2
    if not _OFF_FOCUS < abs(off) < 1:
        return psf
    notes.append(f"Its focus lay {abs(off):.2f} of a plane from its middle, and was moved there.")
    return np.asarray(shift(psf, (-off, 0, 0), mode="nearest").clip(min(psf.min(), 0)))


def _resampled(psf: Array, source: Picture, picture: Picture, notes: list[str]) -> Array:
    sizes = zip(source.metadata.voxel[::-1], picture.metadata.voxel[::-1], strict=True)
    for back, (its, wanted) in zip(range(1, psf.ndim + 1), sizes, strict=False):
        if not (its and wanted) or abs(its / wanted - 1) < _SAME_SIZE:
            continue
        what = "plane spacing" if back == 3 else "pixel size"
        stated = f"Its {what} is {1000 * its:.4g} nm and the picture's is {1000 * wanted:.4g} nm"
        if 1 / _FURTHEST < its / wanted < _FURTHEST:
            psf = rebinned(psf, -back, its / wanted)
            notes.append(f"{stated}, so it was resampled.")
        else:
            notes.append(f"{stated}, which cannot both be right. It was not resampled.")
    return psf


def _cut_to_depth(psf: Array, picture: Picture, notes: list[str]) -> Array:
    """No light within the stack travels further than from its top to its bottom."""
    if psf.ndim != 3 or "Z" not in picture.axes:
        return psf
    depth = picture.data.shape[picture.axes.index("Z")]
    if len(psf) <= 2 * depth - 1:
        return psf
    notes.append(f"Its {len(psf)} planes were cut to {2 * depth - 1}, all that a stack of {depth} can show.")
    return resized_about_centre(psf, (2 * depth - 1, *psf.shape[1:]))
