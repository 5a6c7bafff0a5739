"""Fine print under a long shake, in which every stroke has drawn the path on the paper."""

import numpy as np

from deblur_core import View
from deblur_core.toolkit import Array
from deblur_plugins.parts.model_fitting import CONVINCING

_PAPER, _PLAIN = 0.6, 0.15  # paper is at least this light, and half of a page lies this near to it
_SAME_SHAPE = 0.85
_FEWEST_PIXELS, _PEAK = 15, 2.2  # a path covers this many, and has no spike of this many times its usual height


def traced_by_print(view: View, psfs: list[Array]) -> Array | None:
    """The PSF that most of these searches agree on, if the view is of a page and that PSF is a path."""
    from scipy.signal import fftconvolve

    paper = np.median(view.image)
    if paper < _PAPER or np.median(np.abs(view.image - paper)) > _PLAIN:
        return None
    best = max(psfs, key=view.evidence)
    area = 1 / np.sum(best**2)
    if area < _FEWEST_PIXELS or best.max() * area > _PEAK or view.evidence(best) < CONVINCING / 2:
        return None
    overlaps = (fftconvolve(psf, best[::-1, ::-1]).max() * area**0.5 / np.linalg.norm(psf) for psf in psfs)
    return best if 2 * sum(overlap > _SAME_SHAPE for overlap in overlaps) >= len(psfs) else None
