"""A rough restoration in one step, to look at while the real method gets under way. It is never saved."""

import itertools

import numpy as np

from deblur_core.blur.fourier import fast_shape, irfft, laplacian, rfft, transfer
from deblur_core.blur.grid import is_grid, psf_at
from deblur_core.numerics.arrays import Array, as_float, grey
from deblur_core.numerics.robust import robust_sigma
from deblur_core.run.tiles import spans

# Tone curves and clipping are not modelled, and ringing looks worse than a little blur. This bounds the gain at
# about 1 / (2 √CAUTION); `sketches` in benchmarks/window.py sets it.
CAUTION = 0.01


def sketch(image: Array, psf: Array, caution: float = CAUTION) -> Array:
    """Wiener's filter on the brightness alone, so that colours do not ring. `psf` is centred."""
    image = np.nan_to_num(as_float(image), posinf=0, neginf=0)
    if is_grid(psf):
        return _in_patches(image, psf, caution)
    brightness = grey(image)
    brightness = brightness - brightness.mean()
    shape = fast_shape([n + 4 * side for n, side in zip(brightness.shape, psf.shape, strict=True)])
    ramps = [(2 * side, n - had - 2 * side) for side, n, had in zip(psf.shape, shape, brightness.shape, strict=True)]
    padded = np.pad(brightness, ramps, "linear_ramp")  # fades to nothing, so that opposite sides meet
    response = transfer(psf.astype(padded.dtype), tuple(side // 2 for side in psf.shape), shape)
    gain = (
        (1 + caution) * response.conj() / (np.abs(response) ** 2 + caution + _noisiness(brightness) * laplacian(shape))
    )
    inside = tuple(slice(before, -after) for before, after in ramps)
    change = irfft(gain * rfft(padded), shape)[inside] - brightness
    return np.asarray(image + (change[..., None] if image.ndim == 3 else change))


def _in_patches(image: Array, psfs: Array, caution: float) -> Array:
    sketched, reach, per_axis = np.zeros_like(image), max(psfs.shape[2:]), []
    for length, nodes in zip(image.shape[:2], psfs.shape, strict=False):
        count = max(1, min(nodes, length // (4 * reach)))
        per_axis.append(spans(np.linspace(0, length, count + 1).astype(int).tolist(), reach // 2, reach))
    for row, column in itertools.product(*per_axis):
        psf = psf_at(psfs, image.shape, *((span.core.start + span.core.stop - 1) / 2 for span in (row, column)))
        patch = sketch(image[row.outer, column.outer], psf, caution)[row.local(row.kept), column.local(column.kept)]
        weights = np.outer(row.weights, column.weights)
        sketched[row.kept, column.kept] += patch * (weights[..., None] if image.ndim == 3 else weights)
    return sketched


def _noisiness(image: Array) -> float:
    """The noise's power over that of the gradients, which are taken across four pixels to see through the blur."""
    if min(image.shape) < 5:
        return 1.0
    noise = robust_sigma(np.diff(np.diff(image, axis=0)[::2], axis=1)[:, ::2]) / 2
    return float(noise**2 / (np.mean(np.diff(image[::4, ::4], axis=1) ** 2, dtype=np.float64) or 1))
