"""The pointwise steps of a trial restoration, each in one pass."""

from typing import Any

import numpy as np

from deblur_core.numerics.arrays import Array
from deblur_core.numerics.parallel import kernel

_ONE, _HALF = np.float32(1), np.float32(0.5)
_ROUNDING = np.float32(0.08)  # the tiniest slopes keep this share, against terracing


@kernel
def _kept(down: Any, across: Any, cut: Any) -> Any:
    return max(_ONE - cut / max(np.sqrt(down * down + across * across), cut), _ROUNDING)


@kernel
def advance_prior(x: Array, state: Array, relaxation: Any, cut: Any, black: Any, pull: Array) -> None:
    """Move the splits for the two slopes and the bound towards `x`, and set `pull` to what they ask of the next x."""
    height, width = x.shape
    asked = np.empty((2, height, width), np.float32)
    for y in range(height):
        row, below, down, across, bounded = x[y], x[(y + 1) % height], state[0, y], state[1, y], state[2, y]
        asked_down, asked_across, out = asked[0, y], asked[1, y], pull[y]
        for i in range(width - 1):
            out[i] = row[i + 1] - row[i]
        out[-1] = row[0] - row[-1]
        for i in range(width):
            kept = _kept(down[i], across[i], cut)
            down[i] += relaxation * (below[i] - row[i] - kept * down[i])
            across[i] += relaxation * (out[i] - kept * across[i])
        for i in range(width):
            reflection = _kept(down[i], across[i], cut) / _HALF - _ONE
            asked_down[i], asked_across[i] = reflection * down[i], reflection * across[i]
        for i in range(width):
            bounded[i] += relaxation * (row[i] - max(bounded[i], black))
            out[i] = max(bounded[i], black) - _HALF * bounded[i]
    for y in range(height):
        above, down, across, out = asked[0, y - 1], asked[0, y], asked[1, y], pull[y]
        out[0] += above[0] - down[0] + across[-1] - across[0]
        for i in range(width - 1):
            out[i + 1] += above[i + 1] - down[i + 1] + across[i] - across[i + 1]
