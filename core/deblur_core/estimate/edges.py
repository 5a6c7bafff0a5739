"""How soft a picture's edges are."""

import math

import numpy as np

from deblur_core.numerics.arrays import Array

_FINE, _COARSE = 0.7, 2.0


def edge_width(image: Array) -> float:
    """The Gaussian sigma of the steepest edges in their softest direction, from how a known blur flattens them.

    Infinite if no edge stands out from the noise.
    """
    from scipy.ndimage import gaussian_filter

    noise = 1.4826 * np.median(np.abs(np.diff(np.diff(image, axis=0), axis=1))) / 2
    steepest = []
    for sigma in (_FINE, _COARSE):
        down, across = (gaussian_filter(image, sigma, order)[6:-6, 6:-6] for order in ((1, 0), (0, 1)))
        angles = np.arange(8) * np.pi / 8
        slopes = np.array(
            [np.percentile(np.abs(np.sin(a) * down + np.cos(a) * across), 99.7) for a in angles.astype("f4")]
        )
        from_noise = 2.5 * noise / (np.sqrt(8 * np.pi) * sigma**2)
        steepest.append(np.maximum(slopes**2 - from_noise**2, 1e-18))
    if steepest[1].max() < from_noise**2:
        return math.inf
    ratio = max(float(np.min(steepest[0] / steepest[1])), 1.01)  # (width² + coarse²) / (width² + fine²)
    return float(np.sqrt(max(_COARSE**2 - ratio * _FINE**2, 0) / (ratio - 1)))
