"""Judging a blur that varies: over the whole view, against the best uniform one."""

import itertools

import numpy as np

from deblur_core.blur.grid import psf_at
from deblur_core.blur.psf import centre_psf, psf_center, trim_psf
from deblur_core.estimate.gathering import Proposal, likeness
from deblur_core.estimate.judge import predict
from deblur_core.estimate.judging import Judged
from deblur_core.estimate.measures import Bench, Measures, Piece, compared
from deblur_core.estimate.views import Sight
from deblur_core.numerics.arrays import Array, Shape, Window
from deblur_core.numerics.parallel import parallel_map

_HANDICAP = 0.15  # decibels; a varying blur has more freedom to be wrong, and is slower to undo
_PIECES = 4  # along the shorter side
_SMALLEST = 64
_SAME = 0.96  # the likeness of every corner


def judge_varying(sight: Sight, proposals: list[Proposal], uniform: Judged | None) -> list[Judged]:
    """Both are tried piece by piece, so that they meet on equal terms. The advantage adds to the uniform one's gain."""
    proposals, rivals = _different(proposals), [uniform] if uniform and uniform.prediction.helps else []
    bench = Bench(sight, max(sight.image.shape))
    measured = measure_in_pieces(bench, proposals + [each.proposal for each in rivals])
    predictions = list(map(predict, measured))
    offset = rivals[0].prediction.gain - predictions[-1].gain if rivals else 0
    return [
        Judged(proposal, bench, measures, own._replace(gain=own.gain + offset - _HANDICAP))
        for proposal, measures, own in zip(proposals, measured, predictions, strict=False)
    ]


def _different(proposals: list[Proposal]) -> list[Proposal]:
    kept: dict[Proposal, Array] = {}
    for proposal in proposals:
        corners = proposal.grid[[0, 0, -1, -1], [0, -1, 0, -1]] if proposal.grid is not None else proposal.psf[None]
        if all(min(map(likeness, corners, other)) < _SAME for other in kept.values()):
            kept[proposal] = corners
    return list(kept)


def measure_in_pieces(bench: Bench, proposals: list[Proposal]) -> list[Measures]:
    """The bench must cover its whole view."""
    sight, shape = bench.sight, bench.sight.image.shape
    cuts = [np.linspace(0, n, max(1, round(n / max(min(shape) / _PIECES, _SMALLEST))) + 1).astype(int) for n in shape]
    places = list(itertools.product(*([slice(*pair) for pair in itertools.pairwise(axis)] for axis in cuts)))
    spectra = parallel_map(lambda place: sight.part(place).spectrum, places)

    def measure(proposal: Proposal) -> Measures:
        grid = proposal.grid_at(sight.scale)
        psfs = [proposal.at(sight.scale) if grid is None else _psf_in(grid, place, shape) for place in places]
        return bench.measure_in_pieces(list(map(Piece, places, psfs, spectra)))

    return compared(parallel_map(measure, proposals))


def _psf_in(grid: Array, place: Window, shape: Shape) -> Array:
    psf = psf_at(grid, shape, *((part.start + part.stop) / 2 for part in place))
    return centre_psf(*trim_psf(psf, psf_center(psf, None)))
