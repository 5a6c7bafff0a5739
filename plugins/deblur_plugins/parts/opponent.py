"""Colour as brightness and two differences."""

import numpy as np

from deblur_core.toolkit import Array, irfft, rfft
from deblur_plugins.parts.bands import over_rows

# Orthonormal, so white noise stays white.
_OPPONENT = (np.array([[1, 1, 1], [1, 0, -1], [1, -2, 1]]) / np.sqrt([[3], [2], [6]])).astype(np.float32)


def to_opponent(channels: Array) -> Array:
    """Of float32 red, green and blue along the first axis. A single channel is left as it is."""
    return _mix(_OPPONENT, list(channels))


def from_opponent(planes: list[Array]) -> Array:
    return _mix(_OPPONENT.T.copy(), planes)


def analyse(channels: Array) -> list[Array]:
    """The spectra of brightness and the colour differences."""
    return [rfft(plane) for plane in to_opponent(channels)]


def synthesise(spectra: list[Array], shape: tuple[int, ...]) -> Array:
    """The inverse of `analyse`. Overwrites `spectra`."""
    return from_opponent([irfft(spectrum, shape) for spectrum in spectra])


def _mix(matrix: Array, planes: list[Array]) -> Array:
    if len(planes) != 3:
        return planes[0][None] if len(planes) == 1 else np.stack(planes)
    from deblur_plugins.parts.kernels.opponent import mix

    rows = [np.ascontiguousarray(plane, np.float32).reshape(-1, plane.shape[-1]) for plane in planes]
    out = np.empty((3, *rows[0].shape), np.float32)
    over_rows(mix, out, matrix, *rows)
    return out.reshape(3, *planes[0].shape)
