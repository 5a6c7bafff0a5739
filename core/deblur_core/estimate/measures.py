"""What the judge measures of a candidate blur, from a trial restoration and from the spectrum."""

import math
from statistics import fmean
from typing import NamedTuple, SupportsFloat

import numpy as np

from deblur_core.estimate.spectrum import Spectrum
from deblur_core.estimate.trial import try_out, usual_weight
from deblur_core.estimate.views import Sight, informative_window
from deblur_core.numerics.arrays import Array, Window
from deblur_core.numerics.regions import with_halo

NO_BLUR = np.ones((1, 1))
_SIDE = 520  # of the part that is restored, unless the blur is long
_PARTS = 5  # each way
_LEAST_NOISE = 0.008  # of the contrast: an estimated PSF is never exact, and its error acts as noise


class Measures(NamedTuple):
    """Most are logarithms or like them. The first seven compare with the same trial for no blur.

    Those called even leave glare out, and give dull parts as much say as bright ones.

    Attributes:
        even_sparsity: The slopes' mean over their root mean square. A right PSF gathers them into a few edges.
        local_sparsity: The same part by part, which no one part can decide.
        coarse_sparsity: The same at a quarter of the size, where the ghosts of a long blur show.
        variation, even_variation: The slopes' mean. Sharpening an edge keeps it, and ringing raises it.
        energy: What the trial minimised. A wrong PSF needs much detail to explain little.
        misfit: What the trial leaves unexplained.
        change: How far the picture moved. Nothing can gain or lose without moving.
        undershoot: The share of that change which is darker than anything in the picture, as ringing is.
        evidence, even_evidence: How well the PSF's valleys match the spectrum's.
        shortfall: How far that evidence is behind the best candidate's.
        area: How many pixels the PSF covers. The more, the less can be recovered.
        scatter: How much of the PSF lies apart from its largest piece. A real path is connected.
        spike: How far the PSF's peak stands above the rest. A search that has failed leaves a spike in a haze.
        crispness: Of the picture's edges in their softest direction. A crisp picture has nothing to gain.
        crispness_after: The same for the result.
        scene: The picture's own sparsity. Drawings and print gain more than foliage.
        linear_light: Whether the trial was in linear light, which flatters the bright parts.
        piecewise: Whether it was piece by piece, where small spectra give less evidence.
    """

    even_sparsity: float
    local_sparsity: float
    coarse_sparsity: float
    variation: float
    even_variation: float
    energy: float
    misfit: float
    change: float
    undershoot: float
    evidence: float
    even_evidence: float
    shortfall: float
    area: float
    scatter: float
    spike: float
    crispness: float
    crispness_after: float
    scene: float
    linear_light: float
    piecewise: float


class Piece(NamedTuple):
    """A part of a view, with the PSF there and that part's own spectrum."""

    place: Window
    psf: Array
    spectrum: Spectrum


class _Trial(NamedTuple):
    shown: Array
    part_slopes: Array
    part_sparsities: Array
    sparsity: float
    even_sparsity: float
    coarse_sparsity: float
    variation: float
    even_variation: float
    energy: float
    misfit: float


class Bench:
    """Measures PSFs of up to `longest` pixels on the most informative part of one view."""

    def __init__(self, sight: Sight, longest: int) -> None:
        self.sight = sight
        window = informative_window(sight.image, sight.clipped, max(_SIDE, 5 * longest))
        self._image, self._clipped, self._gains = sight.image[window], sight.clipped[window], sight.gains[window]
        self._sigma = max(sight.sigma, _LEAST_NOISE)
        self._black = -sight.low / sight.contrast if sight.low >= 0 else -1e9
        self._shown = sight.as_shown(self._image)
        self._darkest, brightest = np.percentile(self._shown, [0.1, 99.9]).tolist()
        self._contrast = brightest - self._darkest + 1e-9
        self._crispness = _crispness(self._shown)
        self._plain = self._trial(*self._restored(NO_BLUR))

    def _restored(self, psf: Array, part: Window = ()) -> tuple[Array, Array]:
        return try_out(self._image[part], self._clipped[part], self._black, psf, self._sigma)

    def _trial(self, scene: Array, misfit: Array) -> _Trial:
        shown = self.sight.as_shown(scene)
        if self._clipped.any():
            shown = np.minimum(shown, self._shown.max())
        slopes, own = _slopes(shown / self._contrast), _slopes(scene)
        even = own * self._gains[:-1, :-1]
        part_slopes = _part_means(even) + 1e-7
        return _Trial(
            shown,
            part_slopes,
            part_sparsities=np.log(part_slopes / np.sqrt(_part_means(even**2) + 1e-14)),
            sparsity=_sparsity(slopes),
            even_sparsity=_sparsity(even),
            coarse_sparsity=_sparsity(_slopes(_halved(_halved(shown / self._contrast)))),
            variation=_log(slopes.mean()),
            even_variation=_log(even.mean()),
            energy=_log(_size(misfit) ** 2 / 2 + usual_weight(self._sigma) * own.mean()),
            misfit=_log(_size(misfit)),
        )

    def measure(self, psf: Array) -> Measures:
        """`shortfall` is left at 0, for `compared` to fill in."""
        evidences = self.sight.spectrum.evidence(psf), self.sight.even_spectrum.evidence(psf)
        return self._measures(self._trial(*self._restored(psf)), [psf], *evidences)

    def measure_in_pieces(self, pieces: list[Piece]) -> Measures:
        """The same for a blur that varies. The pieces must cover the bench, and that the whole view."""
        scene, misfit = np.empty_like(self._image), np.empty_like(self._image)
        for place, psf, _ in pieces:
            outer, inner = with_halo(place, [n // 2 + 6 for n in psf.shape])
            scene[place], misfit[place] = (each[inner] for each in self._restored(psf, outer))
        evidence = fmean(each.spectrum.evidence(each.psf) for each in pieces)  # which is even already
        return self._measures(self._trial(scene, misfit), [each.psf for each in pieces], evidence, evidence)

    def _measures(self, trial: _Trial, psfs: list[Array], evidence: float, even_evidence: float) -> Measures:
        plain = self._plain
        change = _size(trial.shown - plain.shown)
        by_part = trial.part_sparsities - plain.part_sparsities
        return Measures(
            even_sparsity=trial.even_sparsity - plain.even_sparsity,
            local_sparsity=float(np.average(by_part, weights=np.sqrt(plain.part_slopes))),
            coarse_sparsity=trial.coarse_sparsity - plain.coarse_sparsity,
            variation=trial.variation - plain.variation,
            even_variation=trial.even_variation - plain.even_variation,
            energy=trial.energy - plain.energy,
            misfit=trial.misfit - plain.misfit,
            change=_log(change / self._contrast + 1e-3),
            undershoot=_log(_size(np.minimum(trial.shown - self._darkest, 0)) / change + 0.01),
            evidence=math.asinh(evidence / 0.05),
            even_evidence=math.asinh(even_evidence / 0.05),
            shortfall=0,
            area=-fmean(_log(np.sum(psf**2)) for psf in psfs),
            scatter=fmean(map(_scatter, psfs)),
            spike=fmean(_log(psf.max() / np.sum(psf**2)) for psf in psfs),
            crispness=self._crispness,
            crispness_after=_crispness(trial.shown),
            scene=plain.sparsity,
            linear_light=float(self.sight.linear_light),
            piecewise=float(len(psfs) > 1),
        )


def compared(rivals: list[Measures]) -> list[Measures]:
    """With `shortfall` filled in."""
    most = max((each.evidence for each in rivals), default=0)
    return [each._replace(shortfall=each.evidence - most) for each in rivals]


def _log(value: SupportsFloat) -> float:
    return math.log(float(value) + 1e-12)


def _size(values: Array) -> float:
    return float(np.sqrt(np.mean(values**2))) + 1e-7


def _slopes(image: Array) -> Array:
    return np.asarray(np.sqrt(np.diff(image, axis=0)[:, :-1] ** 2 + np.diff(image, axis=1)[:-1] ** 2))


def _sparsity(slopes: Array) -> float:
    return _log(slopes.mean() / _size(slopes))


def _part_means(image: Array) -> Array:
    height, width = (n // _PARTS for n in image.shape)
    return np.asarray(image[: _PARTS * height, : _PARTS * width].reshape(_PARTS, height, _PARTS, width).mean((1, 3)))


def _halved(image: Array) -> Array:
    return np.asarray((image[:-1:2, :-1:2] + image[1::2, :-1:2] + image[:-1:2, 1::2] + image[1::2, 1::2]) / 4)


def _scatter(psf: Array) -> float:
    from scipy import ndimage

    smooth = ndimage.gaussian_filter(np.pad(psf.clip(0), 3), 1)
    pieces, _ = ndimage.label(smooth > 0.03 * smooth.max(), np.ones((3, 3)))
    return math.sqrt(max(1 - np.bincount(pieces.ravel(), smooth.ravel())[1:].max(), 0))


def _crispness(image: Array) -> float:
    """How much of its rise over four pixels a strong edge makes in one, in the softest of four directions."""
    smooth = image[1:-1, 1:-1] + image[2:, 1:-1] + image[1:-1, 2:] + image[2:, 2:]
    height, width = smooth.shape

    def rise(down: int, right: int) -> float:
        squares = (smooth[4 + down : height - 4 + down, 4 + right : width - 4 + right] - smooth[4:-4, 4:-4]) ** 2
        return math.log(float(np.mean(squares**2)) + 1e-16) / 4

    return min(rise(down, right) - rise(4 * down, 4 * right) for down, right in ((1, 0), (0, 1), (1, 1), (1, -1)))
