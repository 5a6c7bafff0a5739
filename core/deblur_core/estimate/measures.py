"""What the judge measures of a candidate blur, from a trial restoration and from the spectrum."""

import math
from typing import NamedTuple

import numpy as np

from deblur_core.estimate.trial import try_out, usual_weight
from deblur_core.estimate.views import Sight, informative_window
from deblur_core.numerics.arrays import Array

NO_BLUR = np.ones((1, 1))
_SIDE = 520  # of the part that is restored, unless the blur is long
_LEAST_NOISE = 0.008  # of the contrast: an estimated PSF is never exact, and its error acts as noise


class Measures(NamedTuple):
    """All are logarithms or like them. The first five compare with the same trial for no blur.

    Attributes:
        sparsity: The slopes' mean over their root mean square. A right PSF gathers them into a few edges.
        variation: The slopes' mean. Sharpening an edge keeps it, and ringing raises it.
        edges: How many slopes are steep enough to be seen. Ghosts add to them.
        energy: What the trial minimised. A wrong PSF needs much detail to explain little.
        misfit: What the trial leaves unexplained.
        outliers: How unevenly the misfit is spread. Noise is even, and a wrong PSF fails at the edges.
        change: How far the picture moved. Nothing can gain or lose without moving.
        undershoot: The share of that change which is darker than anything in the picture, as ringing is.
        evidence: How well the PSF's valleys match the spectrum's.
        shortfall: How far that evidence is behind the best candidate's.
        area: How many pixels the PSF covers. The more, the less can be recovered.
        crispness: Of the picture's edges in their softest direction. A crisp picture has nothing to gain.
        crispness_after: The same for the result.
        scene: The picture's own sparsity. Drawings and print gain more than foliage.
    """

    sparsity: float
    variation: float
    edges: float
    energy: float
    misfit: float
    outliers: float
    change: float
    undershoot: float
    evidence: float
    shortfall: float
    area: float
    crispness: float
    crispness_after: float
    scene: float


class _Trial(NamedTuple):
    shown: Array
    sparsity: float
    variation: float
    edges: float
    energy: float
    misfit: float
    outliers: float


class Bench:
    """Measures PSFs of up to `longest` pixels on the most informative part of one view."""

    def __init__(self, sight: Sight, longest: int) -> None:
        self.sight = sight
        self.window = informative_window(sight.image, sight.clipped, max(_SIDE, 5 * longest))
        self._image, self._clipped = sight.image[self.window], sight.clipped[self.window]
        self._evidence = sight.spectrum.evidence
        self.shown = sight.as_shown(self._image)
        self._darkest, brightest = np.percentile(self.shown, [0.1, 99.9]).tolist()
        self._contrast = brightest - self._darkest + 1e-9
        self._crispness = _crispness(self.shown)
        self._plain = self.trial(NO_BLUR)

    def trial(self, psf: Array) -> _Trial:
        sight, sigma = self.sight, max(self.sight.sigma, _LEAST_NOISE)
        black = -sight.low / sight.contrast if sight.low >= 0 else -1e9
        scene, misfit = try_out(self._image, self._clipped, black, psf, sigma)
        shown = sight.as_shown(scene)
        if self._clipped.any():
            shown = np.minimum(shown, self.shown.max())
        slopes = _slopes(shown / self._contrast)
        return _Trial(
            shown,
            sparsity=_log(slopes.mean() / _size(slopes)),
            variation=_log(slopes.mean()),
            edges=_log(np.minimum(slopes, 0.03).mean()),
            energy=_log(_size(misfit) ** 2 / 2 + usual_weight(sigma) * _slopes(scene).mean()),
            misfit=_log(_size(misfit)),
            outliers=-_log(np.abs(misfit).mean() / _size(misfit)),
        )

    def measure(self, psf: Array) -> Measures:
        """`shortfall` is left at 0, since it depends on the other candidates."""
        trial, plain = self.trial(psf), self._plain
        change = _size(trial.shown - plain.shown)
        return Measures(
            sparsity=trial.sparsity - plain.sparsity,
            variation=trial.variation - plain.variation,
            edges=trial.edges - plain.edges,
            energy=trial.energy - plain.energy,
            misfit=trial.misfit - plain.misfit,
            outliers=trial.outliers,
            change=_log(change / self._contrast + 1e-3),
            undershoot=_log(_size(np.minimum(trial.shown - self._darkest, 0)) / change + 0.01),
            evidence=math.asinh(self._evidence(psf) / 0.05),
            shortfall=0,
            area=-_log(np.sum(psf**2)),
            crispness=self._crispness,
            crispness_after=_crispness(trial.shown),
            scene=plain.sparsity,
        )


def _log(value: float) -> float:
    return math.log(value + 1e-12)


def _size(values: Array) -> float:
    return float(np.sqrt(np.mean(values**2))) + 1e-7


def _slopes(image: Array) -> Array:
    return np.asarray(np.sqrt(np.diff(image, axis=0)[:, :-1] ** 2 + np.diff(image, axis=1)[:-1] ** 2))


def _crispness(image: Array) -> float:
    """How much of its rise over four pixels a strong edge makes in one, in the softest of four directions."""
    smooth = image[1:-1, 1:-1] + image[2:, 1:-1] + image[1:-1, 2:] + image[2:, 2:]
    height, width = smooth.shape

    def rise(down: int, right: int) -> float:
        squares = (smooth[4 + down : height - 4 + down, 4 + right : width - 4 + right] - smooth[4:-4, 4:-4]) ** 2
        return math.log(float(np.mean(squares**2)) + 1e-16) / 4

    return min(rise(down, right) - rise(4 * down, 4 * right) for down, right in ((1, 0), (0, 1), (1, 1), (1, -1)))
