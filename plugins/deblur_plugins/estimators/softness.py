from collections.abc import Iterator

from deblur_core import Candidate, Estimator, Traits, View
from deblur_plugins.parts.model_fitting import as_candidate, best_fit


class Softness(Estimator):
    """A general softness, as a Gaussian.

    It has no valleys to give its width away, and the spectrum overrates it by the scene's own softness.
    So a narrower one is offered too.
    """

    traits = Traits(title="General softness", use="Soft lenses, scans and planets.")

    def candidates(self, view: View) -> Iterator[Candidate]:
        if fit := best_fit(view, "gaussian", ({"sigma": sigma} for sigma in (0.6, 1.2, 2.4)), {"sigma": 0.3}):
            for sigma in (fit["sigma"], 0.7 * fit["sigma"]):
                if sigma > 0.45:
                    yield as_candidate(view, "gaussian", {"sigma": sigma}, "a general softness")
