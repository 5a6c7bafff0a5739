"""Choosing among possible blurs, on two independent kinds of evidence.

The spectrum's valleys tell a PSF's exact shape, but a scene's own outlines and stripes can mimic them.
Whether the PSF leaves a scene of few, clean edges is blunter, and is not fooled by the same things.
"""

import math
from dataclasses import dataclass

import numpy as np

from deblur_core.estimate.estimate import Estimate
from deblur_core.estimate.shake import edge_energy
from deblur_core.estimate.spectral_fit import Spectrum, spread
from deblur_core.estimate.views import View
from deblur_core.numerics.arrays import Array
from deblur_core.plugin.psf_spec import PsfSpec

NO_BLUR = np.ones((1, 1))
_RINGING = 0.25  # a PSF that costs this much is wrong, whatever its gain
_GAIN_WEIGHT = 3
# A free-form kernel fits noise too, so motion and defocus get a bonus on their gain. If a Gaussian
# does clearly worse, then their valleys really show: the bonus is larger, and some cost is excused.
_BONUS, _BONUS_FOR_VALLEYS, _EXCUSED = 1.2, 1.4, 0.12
_MILD = 0.8  # a Gaussian that does little harm if it is wrong
_WIDEST_GUESS = 3  # a Gaussian has no valleys to vouch for it, and a smooth scene looks just like one


@dataclass(frozen=True, eq=False)
class Candidate:
    """A possible blur.

    Attributes:
        gain: The spectrum's log-likelihood a frequency, over no blur at all.
        cost: The logarithm of `edge_energy`, over no blur at all, less what is excused.
        bonus: A factor on the gain.
    """

    psf: Array
    spec: PsfSpec | None
    gain: float
    cost: float
    bonus: float

    @property
    def merit(self) -> float:
        return _GAIN_WEIGHT * self.bonus * self.gain - self.cost


class Judge:
    """Weighs blurs against one view of a picture, and keeps the best."""

    def __init__(self, view: View) -> None:
        self._view, self._spectrum, self.width = view, Spectrum(view.pixels), view.edge_width
        self._misfit, self._energy = self._spectrum.misfit(NO_BLUR), edge_energy(view.pixels, NO_BLUR)
        self._overruled = 0.0
        self.best: Candidate | None = None

    def _consider(
        self, psf: Array, spec: PsfSpec | None, gain: float, bonus: float = 1, excused: float = 0
    ) -> Candidate:
        cost = math.log(edge_energy(self._view.pixels, psf) / self._energy) - excused
        candidate = Candidate(psf, spec, gain, cost, bonus)
        if not self._credible(candidate):
            self._overruled = max(self._overruled, gain)
        elif candidate.merit > self.merit:
            self.best = candidate
        return candidate

    def _credible(self, candidate: Candidate) -> bool:
        """A wrong kernel ruins a picture, so with too little evidence a mild Gaussian or nothing is better."""
        psf, spec = candidate.psf, candidate.spec
        if spec:
            enough = spec.model == "gaussian" or candidate.gain > max(0.02, 0.4 * self._overruled)
            return enough and candidate.cost < _RINGING
        hazy = psf[psf < 0.15 * psf.max()].sum() > 0.33  # among many lights, a sign that no path was found
        return candidate.cost < 0.75 * _RINGING and candidate.gain > 0.06 and not (hazy and self._view.glare > 0.1)

    @property
    def merit(self) -> float:
        return self.best.merit if self.best else -math.inf

    def consider_kernel(self, kernel: Array) -> Candidate:
        return self._consider(kernel, None, self._misfit - self._spectrum.misfit(kernel))

    def consider_models(self, kernel: Array) -> None:
        """`kernel` gives their fits a start."""
        hopeless = self._misfit - 0.5 * (self.best.gain if self.best else 0) + 0.02
        fits = [(self._misfit - misfit, spec) for misfit, spec in self._spectrum.fit_models(kernel, hopeless)]
        smooth = max((gain for gain, spec in fits if spec.model == "gaussian"), default=0)
        for gain, spec in fits:
            if self.best and _GAIN_WEIGHT * _BONUS_FOR_VALLEYS * gain + 0.2 - min(self.best.cost, 0) < self.merit:
                continue  # it could not win
            if spec.model == "gaussian":
                self._consider_gaussians(spec, gain)
            elif gain > 1.15 * smooth and gain > 0.75 * (self.best.gain if self.best else 0):
                self._consider(spec.render(), spec, gain, _BONUS_FOR_VALLEYS, _EXCUSED)
            else:
                self._consider(spec.render(), spec, gain, _BONUS)

    def _consider_gaussians(self, fitted: PsfSpec, gain: float) -> None:
        """The spectrum overrates a Gaussian by the scene's own softness, so the edges' widths compete."""
        widest = fitted.params["sigma"]
        for sigma, bonus in ((0.5 * self.width, 0.95), (0.7 * self.width, 0.95), (widest, 0.93)):
            if 0.3 <= sigma <= widest:
                spec = fitted.updated({"sigma": round(min(sigma, _WIDEST_GUESS), 2)})
                self._consider(spec.render(), spec, gain, bonus)
                if sigma >= _WIDEST_GUESS:  # the rest would be this one again
                    break

    def verdict(self) -> Estimate:
        best, width = self.best, self.width
        advice = "Try a region with clear edges, or set the blur by hand."
        # A scene's own regularities can pass for a blur, so crisp edges call for much more evidence.
        needed = np.interp(width, [0.4, 0.8, 1.1, 1.3], [0.5, 0.22, 0.15, 0.07], right=-math.inf)
        if width < 1.3 and (not best or spread(best.psf) < 1 or best.gain < needed or self._is_texture(best)):
            return Estimate(NO_BLUR.copy(), "The picture looks sharp already: no blur was found.", verdict="sharp")
        if not best:
            return Estimate(NO_BLUR.copy(), f"No blur explains this picture. {advice}", verdict="doubtful")
        spec = best.spec
        if spec and spec.model == "gaussian" and best.gain < max(0.015, 0.7 * self._overruled):
            mild = spec.updated({"sigma": min(spec.params["sigma"], _MILD)})
            return Estimate(
                mild.render(), f"The blur is doubtful, so a mild one is assumed. {advice}", mild, "doubtful"
            )
        if spec:
            numbers = ", ".join(f"{name} {value:g}" for name, value in spec.params.items())
            found = f"Found a {spec.model} blur: {numbers}."
        else:
            found = f"Found a camera shake or other irregular blur, {max(best.psf.shape)} pixels across."
        if best.gain < 0.03 or best.cost > 0.18:
            return Estimate(best.psf, f"{found} This is doubtful. {advice}", spec, "doubtful")
        return Estimate(best.psf, found, spec)

    def _is_texture(self, best: Candidate) -> bool:
        return self.width < 1.2 and best.spec is None and best.cost > 0.05
