"""The air's blur, as a Moffat function of a measured width."""

from deblur_core import Candidate, View
from deblur_plugins.parts.model_fitting import model_text
from deblur_plugins.parts.psf_grid import covering

# No limb or knot is quite sharp, and a PSF that is too wide rings. benchmarks/stars.py measures this.
_CAUTION = 0.8


def core_width(fwhm: float, beta: float) -> float:
    """The Moffat function's `width`."""
    return float(fwhm / 2 / (2 ** (1 / beta) - 1) ** 0.5)


def seeing_candidate(view: View, fwhm: float, beta: float, where: str) -> Candidate:
    fwhm *= _CAUTION
    width = min(core_width(fwhm, beta), 100)
    size = covering(min(width * 2000 ** (0.5 / beta), min(view.image.shape) / 4))
    model = model_text("moffat", {"width": width, "beta": beta, "size": size})
    return Candidate(model, f"Measured the seeing {where}; FWHM {fwhm:.1f} pixels.")
