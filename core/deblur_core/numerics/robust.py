"""A spread that a few wild values do not move."""

import numpy as np

from deblur_core.numerics.arrays import Array

MAD_TO_SIGMA = 1.4826  # a Gaussian's standard deviation over its median absolute deviation


def robust_sigma(deviations: Array) -> float:
    """The standard deviation of Gaussian values about 0, from their median size."""
    return MAD_TO_SIGMA * float(np.median(np.abs(deviations)))
