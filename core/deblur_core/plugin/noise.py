"""How a picture's noise departs from white noise of one strength."""

from dataclasses import dataclass

import numpy as np

from deblur_core.numerics.arrays import Array, Shape

KNOTS = 0.5 * np.linspace(0, 1, 17) ** 1.5  # cycles a pixel; closest where a spectrum is steepest


@dataclass(frozen=True, eq=False)
class Noise:
    """Powers and variances are multiples of `Problem.sigma` squared. The default is white noise.

    Nothing here depends on position, so it holds for any part of the picture.
    """

    _tables: tuple[Array, ...] = ()  # the power at KNOTS along each axis, of brightness and then of colour
    _softening: tuple[int, ...] = ()  # along each axis, how many times colour was averaged over two samples
    _growth: tuple[float, float, float] = (0, 1, 0)  # the dark level, the variance there, and its slope above

    def variance(self, brightness: Array) -> Array:
        """The variance where the noiseless picture has these values. Its mean over the picture is about 1."""
        dark, floor, slope = self._growth
        return np.asarray(floor + slope * np.maximum(brightness - dark, 0))

    def spectrum(self, shape: Shape, colour: bool = False) -> Array:
        """The power in brightness, or else in colour differences, laid out as `rfft` does on `shape`."""
        axes = _frequencies(shape)
        if not self._tables:
            return np.ones([len(f) for f in axes], np.float32)
        values = np.log(self._tables[-1 if colour else 0], dtype=np.float32)
        for f in axes:
            at = np.interp(f, KNOTS, np.arange(len(KNOTS)))
            before = np.minimum(at.astype(int), len(KNOTS) - 2)
            values = np.moveaxis(values, 0, -1)
            values = values[..., before] + np.diff(values)[..., before] * (at - before).astype(np.float32)
        return np.exp(values, order="C")

    def colour_transfer(self, shape: Shape) -> Array:
        """The further blur of colour that was stored at half size, laid out likewise."""
        transfer = np.ones((), np.float32)
        for f, times in zip(np.ix_(*_frequencies(shape)), self._softening, strict=False):
            transfer = transfer * np.cos(np.pi * f).astype(np.float32) ** times
        return transfer


def _frequencies(shape: Shape) -> list[Array]:
    return [*(np.abs(np.fft.fftfreq(n)) for n in shape[:-1]), np.fft.rfftfreq(shape[-1])]
