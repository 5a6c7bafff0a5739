"""A shake as the time that the camera spent in each pose: times[roll, down, right].

A small roll shifts each place in the picture at right angles to its line from the middle. So the PSF
there is the sum of the planes of `times`, each shifted by its own roll; and a shift is a phase ramp.
"""

import numpy as np

from deblur_core.toolkit import Array
from deblur_plugins.parts.edge_prediction import Correlations
from deblur_plugins.parts.psf_fitting import DAMPING, normal_equations

STEP = 1.5  # pixels that a corner moves from one roll to the next
_ITERATIONS = 40


class Poses:
    """For these `places`, as `Cells` gives them, and `times` of this shape."""

    def __init__(self, places: Array, shape: tuple[int, ...]) -> None:
        from scipy import fft

        rolls, self._side = (np.arange(shape[0]) - shape[0] // 2) * STEP, shape[1]
        self._shape = (fft.next_fast_len(2 * self._side + 2, True),) * 2
        down = _ramps(np.outer(places[:, 1], rolls), fft.fftfreq(self._shape[0]))
        right = _ramps(np.outer(-places[:, 0], rolls), fft.rfftfreq(self._shape[1]))
        self._shifts = down[..., :, None] * right[..., None, :]  # place, roll, and two frequencies

    def psfs(self, times: Array, margin: int = 0) -> Array:
        """One for each place, in a frame `margin` wider all round."""
        from scipy import fft

        whole = fft.irfft2(np.sum(self._shifts * fft.rfft2(times, self._shape), axis=1), self._shape)
        kept = np.arange(-margin, self._side + margin)
        psfs = whole.take(kept, 1, mode="wrap").take(kept, 2, mode="wrap")
        psfs *= psfs > 0.02 * psfs.max(axis=(1, 2), keepdims=True)
        return np.asarray(psfs / psfs.sum(axis=(1, 2), keepdims=True), np.float32)

    def fit(self, cells: list[Correlations], start: Array) -> Array:
        """The non-negative times that best explain every cell's edges, by accelerated projected gradients."""
        from scipy import fft

        if (total := sum(float(cell.auto[0, 0]) for cell in cells)) <= 0:
            return start
        frame = np.s_[:, : self._side, : self._side]
        equations = (normal_equations(cell, start.shape[1:], self._shape) for cell in cells)
        grams, targets = (np.array(parts) / total for parts in zip(*equations, strict=True))
        back = self._shifts.conj()
        target = fft.irfft2(np.sum(back * fft.rfft2(targets, self._shape)[:, None], axis=0), self._shape)[frame]
        weighted = back * (grams + DAMPING / len(cells))[:, None]
        matrix = np.ascontiguousarray(
            (weighted.transpose(2, 3, 1, 0) @ self._shifts.transpose(2, 3, 0, 1)).transpose(2, 3, 0, 1)
        )
        step, times, ahead = 1 / float(np.abs(matrix).sum(axis=1).max()), start, start
        for n in range(_ITERATIONS):
            slope = target - fft.irfft2(np.sum(matrix * fft.rfft2(ahead, self._shape), axis=1), self._shape)[frame]
            times, previous = np.maximum(ahead + step * slope, 0), times
            ahead = times + n / (n + 3) * (times - previous)
        return times / times.sum() if times.any() else start


def _ramps(shifts: Array, frequencies: Array) -> Array:
    """The transfer functions of shifting by linear interpolation."""
    whole, share = (part[..., None] for part in np.divmod(shifts, 1))
    one = np.exp(-2j * np.pi * frequencies)
    return np.asarray(np.exp(-2j * np.pi * frequencies * whole) * (1 - share + share * one), np.complex64)
