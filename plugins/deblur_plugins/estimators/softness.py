import math
from collections.abc import Iterator

import numpy as np

from deblur_core import Candidate, Estimator, Traits, View
from deblur_core.toolkit import Array
from deblur_plugins.parts.model_fitting import as_candidate, best_fit

_OF_THE_FIT, _OF_THE_EDGES = 0.72, 1.0  # a Gaussian that is too wide rings, and one too narrow only gains less
_FINE, _COARSE = 1.0, 2.5


class Softness(Estimator):
    """A general softness, as a Gaussian.

    It has no valleys to give its width away, and the spectrum overrates it by the scene's own softness.
    So the steepest edges bound it, and a narrower one is offered too.
    """

    traits = Traits(title="General softness", use="Soft lenses and scans.")

    def candidates(self, view: View) -> Iterator[Candidate]:
        if fit := best_fit(view, "gaussian", ({"sigma": sigma} for sigma in (0.6, 1.2, 2.4)), {"sigma": 0.3}):
            widest = min(_OF_THE_FIT * fit["sigma"], _OF_THE_EDGES * _edge_width(view.image))
            for sigma in (widest, 0.7 * widest):
                if sigma > 0.45:
                    yield as_candidate(view, "gaussian", {"sigma": sigma}, "a general softness")


def _edge_width(image: Array) -> float:
    """The Gaussian sigma of the steepest edges, from how a known blur flattens them."""
    from scipy.ndimage import gaussian_gradient_magnitude

    fine, coarse = (float(np.percentile(gaussian_gradient_magnitude(image, s), 99.7)) for s in (_FINE, _COARSE))
    ratio = max((fine / (coarse + 1e-12)) ** 2, 1.01)  # (width² + coarse²) / (width² + fine²)
    return math.sqrt(max(_COARSE**2 - ratio * _FINE**2, 0) / (ratio - 1))
