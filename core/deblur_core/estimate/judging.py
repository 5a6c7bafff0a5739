"""Trying candidates out, side by side."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from deblur_core.blur.psf import spread
from deblur_core.estimate.gathering import Proposal, likeness
from deblur_core.estimate.judge import Prediction, predict
from deblur_core.estimate.measures import Bench, Measures, compared
from deblur_core.estimate.views import Sight
from deblur_core.numerics.arrays import Array
from deblur_core.numerics.parallel import parallel_map

_SAME_PSF, _SAME_BLUR = 0.98, 0.85  # likenesses
_SECOND_OPINION = 0.6  # its weight


@dataclass(frozen=True, eq=False)
class Judged:
    proposal: Proposal
    bench: Bench
    measures: Measures
    prediction: Prediction


def judge(entrants: list[tuple[Sight, list[Proposal]]], swap: int) -> list[Judged]:
    """Each proposal is tried on its own view, and the best `swap` on the other views too. The best comes first."""
    trials: list[tuple[Proposal, Bench]] = []
    for sight, proposals in entrants:
        if worthy := _worth_trying(sight, proposals):
            bench = Bench(sight, max(round(3.5 * spread(each.at(sight.scale))) for each in worthy))
            trials += [(proposal, bench) for proposal in worthy]
    measured = parallel_map(_measure, trials)
    benches = list(dict.fromkeys(bench for _, bench in trials))
    best = distinct(_ranked(trials, measured), swap)
    swapped = [(each.proposal, bench) for each in best for bench in benches if bench is not each.bench]
    return _ranked(trials + swapped, measured + parallel_map(_measure, swapped))


def with_second_opinion(judged: list[Judged], coarse: Bench) -> list[Judged]:
    """A long blur is judged at the coarse scale too: close up, undoing only a part of it looks as good."""
    trials = [(each.proposal, coarse) for each in judged]
    weights = [_SECOND_OPINION * np.clip(spread(each.at(coarse.sight.scale)) / 3 - 0.5, 0, 1) for each, _ in trials]
    asked = [
        trial
        for trial, weight in zip(trials, weights, strict=True)
        if weight and coarse.sight.holds(trial[0].at(coarse.sight.scale))
    ]
    opinions = {each.proposal: each.prediction.gain for each in _ranked(asked, parallel_map(_measure, asked))}
    revised = []
    for each, weight in zip(judged, weights, strict=True):
        gain = each.prediction.gain
        gain += float(weight) * (opinions.get(each.proposal, gain) - gain)
        revised.append(replace(each, prediction=each.prediction._replace(gain=gain)))
    return sorted(revised, key=lambda each: -each.prediction.gain)


def distinct(judged: Sequence[Judged], count: int) -> list[Judged]:
    """The first few that are different blurs, and not versions of one."""
    taken: list[Judged] = []
    for each in judged:
        if len(taken) == count:
            break
        scale = each.bench.sight.scale
        peers = (other for other in taken if (other.proposal.grid is None) == (each.proposal.grid is None))
        if all(likeness(each.proposal.at(scale), other.proposal.at(scale)) < _SAME_BLUR for other in peers):
            taken.append(each)
    return taken


def _measure(trial: tuple[Proposal, Bench]) -> Measures:
    proposal, bench = trial
    return bench.measure(proposal.at(bench.sight.scale))


def _ranked(trials: list[tuple[Proposal, Bench]], measured: list[Measures]) -> list[Judged]:
    judged = [
        Judged(*trial, each, predict(each, trial[0].sighted))
        for trial, each in zip(trials, compared(measured), strict=True)
    ]
    return sorted(judged, key=lambda each: -each.prediction.gain)


def _worth_trying(sight: Sight, proposals: list[Proposal]) -> list[Proposal]:
    """A model is tried even if it is like another, since its few numbers can be adjusted."""
    kept: dict[Proposal, Array] = {}
    for proposal in proposals:
        psf = proposal.at(sight.scale)
        if sight.holds(psf) and (
            proposal.spec or proposal.sighted or all(likeness(psf, other) < _SAME_PSF for other in kept.values())
        ):
            kept[proposal] = psf
    return list(kept)
