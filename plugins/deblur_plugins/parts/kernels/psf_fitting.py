"""`fit_psf`'s iteration by direct sums, which for a small PSF cost less than calling an FFT."""

from typing import Any

import numpy as np

from deblur_core.toolkit import Array, kernel


@kernel
def descend(auto: Array, target: Array, start: Array, step: Any, steps: int) -> Array:
    """`auto` holds the matrix's entries by lag, with no lag in its middle. Most of a PSF is zero, and is skipped."""
    (height, width), stride = start.shape, auto.shape[1]
    k, ahead, lags = start.copy(), start.copy(), auto.reshape(-1)
    product = np.empty((height - 1) * stride + width, np.float32)  # rows as long as auto's, so that one loop serves
    for n in range(steps):
        product[:] = 0
        for y in range(height):
            for x in range(width):
                value = ahead[y, x]
                if value != 0:
                    shifted = lags[(height - 1 - y) * stride + width - 1 - x :]
                    for i in range(product.size):
                        product[i] += value * shifted[i]
        for y in range(height):
            for x in range(width):
                moved = max(ahead[y, x] + step * (target[y, x] - product[y * stride + x]), np.float32(0))
                ahead[y, x], k[y, x] = moved + n / (n + 3) * (moved - k[y, x]), moved
    return k
