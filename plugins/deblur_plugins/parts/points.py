"""The width of a sky's points of light, where they are too crowded or too few to be measured one by one."""

import numpy as np

from deblur_core.toolkit import Array

_FINE, _COARSE = 1.2, 2.4  # sigmas of the two smoothings, in pixels
_FWHM_PER_SIGMA = 2.3548
_SIDE = 1024  # of the middle part that is looked at
_SHARPEST, _FEWEST = 30, 2
_HOT = 0.42  # a sigma under this is a hot pixel's
_ROUND = 0.75  # the share of the sharpest features that must be round, and so no trails or edges


def point_fwhm(image: Array, noise: float) -> float | None:
    """In pixels. None unless the sharpest features are round spots.

    A Gaussian spot of variance s², smoothed by t², has a peak whose curvature goes as 1 / (s² + t²)². So two
    smoothings give s, whatever slope or glow the spot lies on. Knots and pairs are wider, so a low quantile is taken.
    """
    from scipy.ndimage import gaussian_filter, gaussian_laplace, maximum_filter

    image = image[tuple(slice(max(n - _SIDE, 0) // 2, (n + _SIDE) // 2) for n in image.shape)]
    down, across, twist = (-gaussian_filter(image, _FINE, order, truncate=6) for order in ((2, 0), (0, 2), (1, 1)))
    fine, coarse = down + across, -gaussian_laplace(image, _COARSE, truncate=6)
    lopsided = np.hypot(down - across, 2 * twist)
    sharpness = fine + lopsided
    features = (sharpness == maximum_filter(sharpness, 11)) & (sharpness > 2 * noise)  # noise alone stays under 1
    features &= (coarse > 0) & (fine > coarse)
    ratios = np.sqrt(fine[features] / coarse[features])
    variances = (_COARSE**2 - ratios * _FINE**2) / np.maximum(ratios - 1, 1e-6)
    order = np.argsort(-sharpness[features])
    sharpest = order[variances[order] > _HOT**2][:_SHARPEST]
    is_round = (fine > 2 * lopsided)[features][sharpest]
    if is_round.sum() < _FEWEST or np.average(is_round, weights=sharpness[features][sharpest]) < _ROUND:
        return None
    return _FWHM_PER_SIGMA * float(np.percentile(variances[sharpest][is_round], 25) ** 0.5)
