"""Looking for the blur from coarse to fine, as far as the blur's own scale."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from deblur_core.blur.psf import spread
from deblur_core.control import stage
from deblur_core.estimate.gathering import gather
from deblur_core.estimate.judging import Judged, distinct, judge, with_second_opinion
from deblur_core.estimate.judging_varying import judge_varying
from deblur_core.estimate.views import Sight, Sights
from deblur_core.numerics.arrays import Array
from deblur_core.plugin.contract import Estimator

Show = Callable[[Array], None]

_COARSE_PIXELS = 105_000  # small enough for many fresh starts
_WHOLE_PIXELS = 720_000  # the largest view of the whole picture; finer views show a part
_PART_SIDE = 640
_RESOLVED = 4  # a PSF with this spread, in a view's pixels, needs no finer view
_LEADS = 2
_OUTCLASSED = 1.5  # decibels behind the first lead, from which another is not followed


def search(
    sights: Sights, estimators: Sequence[Estimator], faults: list[str], show: Show | None = None
) -> list[list[Judged]]:
    """For each scale, its candidates, best first. What goes wrong in estimators is added to `faults`."""
    rounds: list[list[Judged]] = []
    leads: list[Judged] = []
    views = [sights.at(_scale_for(sights, _COARSE_PIXELS), linear_light) for linear_light in sights.lights]
    while views and np.ptp(views[0].image):
        with stage("Estimating the blur", 1 - 0.5 ** len(rounds)):
            entrants, varying = [], []
            for sight in views:
                psfs = (lead.proposal.at(sight.scale) for lead in leads)
                proposals = gather(estimators, sight.view(tuple(filter(sight.holds, psfs))), faults)
                uniform = [each for each in proposals if each.grid is None]
                entrants.append((sight, uniform + [lead.proposal for lead in leads[:1]]))
                varying.append((sight, [each for each in proposals if each.grid is not None]))
            judged = judge(entrants, swap=_LEADS)
            if len(rounds) == 1 and leads and leads[0].bench.sight.scale < views[0].scale:
                judged = with_second_opinion(judged, leads[0].bench)
            leads = distinct(judged, _LEADS)
            leads[1:] = [each for each in leads[1:] if leads[0].prediction.gain - each.prediction.gain < _OUTCLASSED]
            for sight, grids in varying:
                judged += judge_varying(sight, grids, leads[0] if leads else None)
        rounds.append(sorted(judged, key=lambda each: -each.prediction.gain))
        if show and leads:
            show(leads[0].proposal.psf)
        views = _finer_views(sights, views[0].scale, rounds[-1][0] if judged else None, len(rounds) == 1)
    return rounds


def _scale_for(sights: Sights, pixels: int) -> float:
    """A picture that is only a little too large is better left as it is than resampled."""
    scale = max(math.sqrt(pixels / math.prod(sights.shape)), 48 / min(sights.shape))
    return 1 if scale > 0.82 else scale


def _finer_views(sights: Sights, scale: float, best: Judged | None, first: bool) -> list[Sight]:
    """The next view, in the light that has served best; none if the blur is resolved."""
    linear_light = bool(best and best.bench.sight.linear_light)
    if first:
        return [sights.at(_scale_for(sights, _WHOLE_PIXELS), linear_light)]
    if best and best.prediction.helps and best.proposal.grid is not None:
        return []
    size = spread(best.proposal.at(scale)) if best and best.prediction.helps else 0
    if scale == 1 or size >= _RESOLVED:
        return []
    scale *= min(max(_RESOLVED / (size + 1e-9), 2), 4)
    return [sights.at(1 if scale > 0.75 else scale, linear_light, _PART_SIDE)]
