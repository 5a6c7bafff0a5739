"""Judging a blur that varies: over the whole view, against the best uniform one."""

import itertools

import numpy as np

from deblur_core.blur.grid import psf_at
from deblur_core.blur.psf import centre_psf, psf_center, trim_psf
from deblur_core.estimate.gathering import Proposal
from deblur_core.estimate.judge import predict
from deblur_core.estimate.judging import Judged
from deblur_core.estimate.measures import Bench, Piece
from deblur_core.estimate.views import Sight
from deblur_core.numerics.arrays import Array, Shape, Window
from deblur_core.numerics.parallel import parallel_map

_HANDICAP = 0.15  # decibels; a varying blur has more freedom to be wrong, and is slower to undo
_PIECES = 4  # along the shorter side
_SMALLEST = 64


def judge_varying(sight: Sight, proposals: list[Proposal], uniform: Judged | None) -> list[Judged]:
    """Both are tried piece by piece, so that they meet on equal terms. The advantage adds to the uniform one's gain."""
    if not proposals:
        return []
    shape, bench = sight.image.shape, Bench(sight, max(sight.image.shape))
    blurs = [each.grid_at(sight.scale) for each in proposals]
    if uniform and uniform.prediction.helps:
        blurs.append(uniform.proposal.at(sight.scale)[None, None])
    cuts = [np.linspace(0, n, max(1, round(n / max(min(shape) / _PIECES, _SMALLEST))) + 1).astype(int) for n in shape]
    places = list(itertools.product(*([slice(*pair) for pair in itertools.pairwise(axis)] for axis in cuts)))
    spectra = parallel_map(lambda place: sight.part(place).spectrum, places)
    pieces = [
        [Piece(place, _psf_in(grid, place, shape), spectrum) for place, spectrum in zip(places, spectra, strict=True)]
        for grid in blurs
        if grid is not None
    ]
    measured = parallel_map(bench.measure_in_pieces, pieces)
    most = max(each.evidence for each in measured)
    predictions = [predict(each._replace(shortfall=each.evidence - most)) for each in measured]
    offset = uniform.prediction.gain - predictions[-1].gain if uniform and uniform.prediction.helps else 0
    return [
        Judged(proposal, bench, measures, own._replace(gain=own.gain + offset - _HANDICAP))
        for proposal, measures, own in zip(proposals, measured, predictions, strict=False)
    ]


def _psf_in(grid: Array, place: Window, shape: Shape) -> Array:
    psf = psf_at(grid, shape, *((part.start + part.stop) / 2 for part in place))
    return centre_psf(*trim_psf(psf, psf_center(psf, None)))
