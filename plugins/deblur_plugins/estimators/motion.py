import math
from collections.abc import Iterator

import numpy as np

from deblur_core import Candidate, Estimator, Traits, View
from deblur_plugins.parts.model_fitting import Numbers, as_candidate, best_fit, cepstrum, principal_axes


class Motion(Estimator):
    """Movement in a straight line.

    It leaves evenly spaced valleys in the spectrum, which make a dip in the cepstrum at its length and angle.
    Reference: Cannon (1976).
    """

    traits = Traits(title="Straight motion", use="Passing cars, number plates and documents.", from_motion=True)

    def candidates(self, view: View) -> Iterator[Candidate]:
        if fit := best_fit(view, "motion", _guesses(view), {"length": 0.8, "angle": 60}):
            yield as_candidate(view, "motion", fit | {"angle": (fit["angle"] + 45) % 180 - 45}, "a motion blur")


def _guesses(view: View) -> Iterator[Numbers]:
    dips, down, right = cepstrum(view.image)
    distance = np.hypot(down, right)
    dips *= (distance > 2.5) & (distance < min(dips.shape) / 2.5) & (down <= 0)
    for _ in range(3):
        at = np.unravel_index(dips.argmin(), dips.shape)
        yield {"length": float(distance[at]), "angle": math.degrees(math.atan2(-down[at], right[at]))}
        dips[np.hypot(down - down[at], right - right[at]) < 2.5] = 0
    for lead in view.leads:
        (across, along), axes = principal_axes(lead)
        yield {
            "length": math.sqrt(12 * (along - across) + 1),
            "angle": math.degrees(math.atan2(-axes[0, 1], axes[1, 1])),
        }
