import math
from collections.abc import Iterator

import numpy as np

from deblur_core import Candidate, Estimator, Traits, View
from deblur_plugins.parts.model_fitting import Numbers, as_candidate, best_fit, cepstrum, principal_axes


class Defocus(Estimator):
    """A lens out of focus.

    Its disc leaves rings of valleys in the spectrum, which make a ring in the cepstrum at the disc's diameter.
    Reference: Cannon (1976).
    """

    traits = Traits(title="Defocus", use="A missed focus, slight or gross.")

    def candidates(self, view: View) -> Iterator[Candidate]:
        if fit := best_fit(view, "defocus", _guesses(view), {"radius": 0.25}):
            yield as_candidate(view, "defocus", fit, "a defocus blur")


def _guesses(view: View) -> Iterator[Numbers]:
    dips, down, right = cepstrum(view.image)
    rings = np.rint(np.hypot(down, right)).astype(int).ravel()
    profile = (np.bincount(rings, dips.ravel()) / np.sqrt(np.bincount(rings).clip(1)))[: int(min(dips.shape) / 4)]
    for diameter in 3 + np.argsort(profile[3:])[:3]:
        yield {"radius": float(diameter) / 2 + 0.2}
    for lead in view.leads:
        yield {"radius": math.sqrt(2 * principal_axes(lead)[0].sum())}
