"""Looking for the blur from coarse to fine, as far as the blur's own scale."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from deblur_core.blur.psf import spread
from deblur_core.control import stage
from deblur_core.estimate.gathering import Proposal, gather
from deblur_core.estimate.judge import SURE
from deblur_core.estimate.judging import Judged, distinct, judge, with_second_opinion
from deblur_core.estimate.judging_varying import judge_varying
from deblur_core.estimate.views import Sight, Sights
from deblur_core.numerics.arrays import Array
from deblur_core.plugin.contract import Estimator
from deblur_core.plugin.view import View

Show = Callable[[Array], None]

_COARSE_PIXELS = 105_000  # small enough for many fresh starts
_WHOLE_PIXELS = 720_000  # the largest view of the whole picture; finer views show a part
_PIECEWISE_PIXELS = 330_000  # of the view on which varying blurs are judged
_PART_SIDE = 640
_RESOLVED = 4  # a PSF with this spread, in a view's pixels, needs no finer view
_OWN_SPREAD, _LEAST_SIDE = 2.5, 120  # in the view on which a wide, filled blur is judged
_LEADS = 2
_FLATTERY = 0.5  # decibels that linear light must lead by, since it favours dark or white pictures whatever their curve
_FLUKE = 1.2  # decibels that a lead may lose in refining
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
            proposals = [gather(estimators, _view(sight, leads), faults) for sight in views]
            judged = _judge_uniform(views, proposals, leads, second_opinion=len(rounds) == 1)
            leads = _leads(judged)
            for sight, own in zip(views, proposals, strict=True):
                if grids := [each for each in own if each.grid is not None]:
                    judged += _judge_varying(sights, sight, grids, leads, faults)
        rounds.append(sorted(judged, key=_merit, reverse=True))
        if show and leads:
            show(leads[0].proposal.psf)
        views = _finer_views(sights, views[0].scale, rounds[-1][0] if judged else None, len(rounds) == 1)
    return rounds + _at_own_scale(sights, rounds)


def _at_own_scale(sights: Sights, rounds: list[list[Judged]]) -> list[list[Judged]]:
    """One more round, if a wide defocus wins it.

    A shake is thin, and leaves fine detail to judge it by. A wide disc leaves only noise there, and seems to fail.
    """
    uniform = [each for judged in rounds for each in judged if each.proposal.grid is None]
    filled = [each for each in uniform if _is_filled(each.proposal)]
    if not (filled and rounds[-1]):
        return []
    best, likeliest = rounds[-1][0], max(filled, key=lambda each: each.measures.evidence)
    scale = max(_OWN_SPREAD / spread(likeliest.proposal.at(1)), _LEAST_SIDE / min(sights.shape))
    if scale > _OWN_SPREAD / _RESOLVED * best.bench.sight.scale:
        return []
    rivals = [likeliest.proposal, *(each.proposal for each in distinct(rounds[-1], _LEADS + 1))]
    judged = judge([(sights.at(scale, best.bench.sight.linear_light, _PART_SIDE), list(dict.fromkeys(rivals)))], swap=0)
    others = [best, *judged]
    bar = max([SURE, *(each.prediction.gain for each in others if not _is_filled(each.proposal))])
    return [judged] if judged and judged[0].prediction.gain > bar else []


def _is_filled(proposal: Proposal) -> bool:
    return proposal.grid is None and proposal.estimator is not None and not proposal.estimator.traits.from_motion


def _merit(judged: Judged) -> float:
    return judged.prediction.gain - _FLATTERY * judged.bench.sight.linear_light


def _view(sight: Sight, leads: list[Judged]) -> View:
    return sight.view(tuple(filter(sight.holds, (lead.proposal.at(sight.scale) for lead in leads))))


def _judge_uniform(
    views: list[Sight], proposals: list[list[Proposal]], leads: list[Judged], second_opinion: bool
) -> list[Judged]:
    """The first lead is judged again, since refining can spoil it."""
    kept = [lead.proposal for lead in leads[:1]]
    uniform = ([each for each in own if each.grid is None] + kept for own in proposals)
    judged = judge(list(zip(views, uniform, strict=True)), swap=_LEADS)
    if second_opinion and leads and leads[0].bench.sight.scale < views[0].scale:
        judged = with_second_opinion(judged, leads[0].bench)
    return _without_flukes(judged, kept[0]) if kept else judged


def _without_flukes(judged: list[Judged], lead: Proposal) -> list[Judged]:
    """A right PSF survives refining. One drawn from the scene's own lines falls apart, and so do its kin."""
    kin = [each for each in judged if each.proposal.estimator is lead.estimator]
    if lead.spec or lead.sighted or len(kin) < 2 or kin[0].proposal is not lead:
        return judged
    if kin[0].prediction.gain - kin[1].prediction.gain < _FLUKE:
        return judged
    marked = [replace(each, prediction=each.prediction._replace(gain=min(each.prediction.gain, 0))) for each in kin]
    return sorted([each for each in judged if each not in kin] + marked, key=lambda each: -each.prediction.gain)


def _judge_varying(
    sights: Sights, sight: Sight, grids: list[Proposal], leads: list[Judged], faults: list[str]
) -> list[Judged]:
    """The light was chosen by uniform blurs, which cannot tell if the blur varies. So the other gets its turn."""
    uniform = leads[0] if leads else None
    scale = min(sight.scale, _scale_for(sights, _PIECEWISE_PIXELS))
    judged = judge_varying(sights.at(scale, sight.linear_light), grids, uniform)
    best = max(judged, key=lambda each: each.prediction.gain)
    hopeless = not leads or best.prediction.gain < max(leads[0].prediction.gain - 2 * _OUTCLASSED, 0)
    if len(sights.lights) == 1 or hopeless or best.proposal.estimator is None:
        return judged
    other = not sight.linear_light
    again = gather([best.proposal.estimator], _view(sights.at(sight.scale, other), leads), faults)
    grids = [each for each in again if each.grid is not None]
    return judged + judge_varying(sights.at(scale, other), [*grids, best.proposal], uniform)


def _leads(judged: list[Judged]) -> list[Judged]:
    return [each for each in distinct(judged, _LEADS) if judged[0].prediction.gain - each.prediction.gain < _OUTCLASSED]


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
