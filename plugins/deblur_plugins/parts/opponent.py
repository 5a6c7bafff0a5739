"""Colour as brightness and two differences."""

import numpy as np

from deblur_core.toolkit import Array

# Orthonormal, so white noise stays white.
_OPPONENT = (np.array([[1, 1, 1], [1, 0, -1], [1, -2, 1]]) / np.sqrt([[3], [2], [6]])).astype(np.float32)


def to_opponent(channels: Array) -> Array:
    """The first axis is red, green and blue. Any other number of channels is left as it is."""
    return _mix(_OPPONENT, channels)


def from_opponent(channels: Array) -> Array:
    return _mix(_OPPONENT.T, channels)


def _mix(matrix: Array, channels: Array) -> Array:
    if len(channels) != 3:
        return channels
    return np.matmul(matrix, channels.reshape(3, -1)).reshape(channels.shape)
