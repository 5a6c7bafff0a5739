"""The contrast that priors are set against."""

import numpy as np

from deblur_core import Problem
from deblur_core.toolkit import Canvas, irfft, laplacian, rfft


def sharp_contrast(problem: Problem) -> float:
    """`problem.scale`, widened if a Wiener filter shows that the blur took more contrast than usual."""
    canvas = Canvas(problem.convolution, np.dtype(np.float32))
    grey = problem.observed.mean(axis=-1) if problem.colour else problem.observed
    g = ((grey - problem.limits[0]) / problem.scale).astype(np.float32)
    balance = (max(problem.sigma / problem.scale, 0.003) / 0.1) ** 2
    gain = canvas.transfer.conj() / (np.abs(canvas.transfer) ** 2 + balance * laplacian(canvas.shape))
    inner = tuple(slice(n // 8, n - n // 8) for n in g.shape)  # the border rings
    sharp = irfft(gain * rfft(canvas.embed(g)), canvas.shape)[canvas.frame]
    before, after = (float(np.ptp(np.percentile(image[inner], [0.1, 99.9]))) for image in (g, sharp))
    return problem.scale * max(1.0, after / max(before, 0.2) / 1.4)
