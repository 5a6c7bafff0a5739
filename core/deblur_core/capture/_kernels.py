"""The pointwise steps of the search for lights, each in one pass over flat float32 arrays."""

from typing import Any

import numpy as np

from deblur_core.numerics.arrays import Array
from deblur_core.numerics.parallel import kernel

_ONE = np.float32(1)


@kernel
def to_shortfall(fit: Array, g: Array, pull: Array) -> None:
    """The fit becomes g / fit - 1, times `pull` where it is too bright."""
    for i in range(fit.size):
        shortfall = g[i] / max(fit[i], np.float32(1e-4)) - _ONE
        fit[i] = max(shortfall, pull[i] * shortfall)


@kernel
def advance(x: Array, ahead: Array, correction: Array, seen: Array, highest: Array, momentum: Any) -> None:
    """x becomes `ahead`, corrected. Then `ahead` goes on from there by a share of the factor that x has grown by."""
    for i in range(x.size):
        new = min(max(ahead[i] * (_ONE + correction[i] / seen[i]), np.float32(1e-5)), highest[i])
        growth = min(max(new / x[i], np.float32(0.5)), np.float32(2))
        x[i], ahead[i] = new, new * (_ONE - momentum + momentum * growth)
