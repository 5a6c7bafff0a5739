"""Bringing a picture into line with the blur model, and keeping the way back."""

import math
from dataclasses import replace

import numpy as np

from deblur_core.blur.operator import Blur
from deblur_core.capture.defects import fill_in, find_impulses, find_missing, inside_border
from deblur_core.capture.highlights import Clipping, find_clipping, take_out_lights
from deblur_core.capture.light import curve_evidence, may_be_srgb
from deblur_core.control import checkpoint, stage
from deblur_core.numerics.arrays import Array, Window, planes, white_level
from deblur_core.numerics.fused import blockwise
from deblur_core.numerics.regions import spread_windows
from deblur_core.run.finish import Finish, Tones

# Pictures that were blurred after their tone curve seldom reach these. Fine dark print, mostly grey, comes nearest.
_EVIDENCE_IN_COLOUR, _EVIDENCE_IN_GREY = 0.13, 0.3


def _in_linear(clipping: Clipping, tones: Tones) -> Clipping:
    return Clipping(*tones.to_linear(np.array(clipping)).tolist())


class Mending:
    """Changes `observed`, a floating-point copy of `image`, in place.

    Attributes:
        left_out: The samples that should not be fitted.
        inside: The picture within any border.
        finish: Undoes what a result should not show.
    """

    def __init__(self, image: Array, observed: Array, psf: Array) -> None:
        self._image, self._observed, self._psf = image, observed, psf
        self._colour = observed.ndim > psf.ndim
        self._clipping: Clipping | None = None
        self._clipped: tuple[Array, float] | None = None
        self.left_out = find_missing(observed)
        self.inside: Window = ()
        self.white = white_level(image)
        self.finish = Finish()
        self.notes: list[str] = []

    def _channels(self) -> list[tuple[Array, ...]]:
        arrays = self._observed, self.left_out
        return list(zip(*map(planes, arrays), strict=True)) if self._colour else [arrays]

    def _fill(self) -> None:
        """Give the samples that are left out their neighbours' values."""
        for plane, bad in self._channels():
            checkpoint()
            if bad.any():
                fill_in(plane, bad)

    def fill_missing(self, robust: bool) -> None:
        self._fill()
        self._note(int(self.left_out.sum()), "NaN or infinite", robust)

    def leave_out_impulses(self) -> None:
        count = 0
        for plane, bad in self._channels():
            checkpoint()
            if (impulses := find_impulses(plane, self._psf)).any():
                count += int(impulses.sum())
                bad |= impulses
                fill_in(plane, bad)
        if self._image.itemsize > 1 or count > 2e-4 * self._image.size:  # any JPEG has a few
            self._note(count, "hot or dead", True)

    def _note(self, count: int, kind: str, robust: bool) -> None:
        if count:
            treatment = "left out of the fit, and filled in" if robust else "filled in from nearby pixels"
            self.notes.append(f"{count:,} {kind} pixel {'values were' if count > 1 else 'value was'} {treatment}.")

    def leave_out_border(self) -> None:
        observed, inside = self._observed, inside_border(self._observed)
        if observed[inside].shape == observed.shape:
            return
        border = np.ones_like(self.left_out)
        border[inside] = False
        self.left_out |= border
        widths = [(part.start, n - part.stop) for part, n in zip(inside, observed.shape, strict=False)]
        observed[:] = np.pad(observed[inside], widths + [(0, 0)] * self._colour, mode="edge")
        self.inside, self.finish = inside, replace(self.finish, border=(border, self._image))
        self.notes.append("The plain border was left as it is.")

    def find_clipping(self) -> None:
        self._clipping = find_clipping(self._observed, ragged=self._image.itemsize == 1)

    def shows_tone_curve(self) -> bool:
        image, psf = self._observed[self.inside], self._psf
        if not (psf.ndim == 2 and psf.size > 1 and may_be_srgb(image, self.white)):
            return False
        evidence, tones = [], Tones(self.white, 1)
        for part in spread_windows(image.shape[:2], tuple(max(448, 4 * side) for side in psf.shape), 2):
            sample, spoilt = image[part], self.left_out[self.inside][part].copy()
            with stage("Looking for a tone curve"):
                if self._clipping:
                    linear = tones.to_linear(sample)
                    take_out_lights(linear, spoilt, Blur(psf, sample.shape), _in_linear(self._clipping, tones))
                    sample = tones.to_picture(linear)
                evidence.append(curve_evidence(sample / self.white, psf, spoilt))
        return bool(np.mean(evidence) > (_EVIDENCE_IN_COLOUR if self._colour else _EVIDENCE_IN_GREY))

    def linearise(self) -> None:
        tones = Tones.of(self._observed, self.white)
        blockwise(lambda block: np.copyto(block, tones.to_linear(block)), self._observed)
        self.white /= tones.slope
        self.finish = replace(self.finish, tones=tones)
        if self._clipping:
            self._clipping = _in_linear(self._clipping, tones)

    def take_out_lights(self, blur: Blur) -> None:
        """This also replaces what was clipped with values that match the PSF, and so do not pass for noise."""
        if self._clipping:
            self._clipped = self._observed >= self._clipping.ceiling, self._observed.max()
            lights = take_out_lights(self._observed, self.left_out, blur, self._clipping)
            self.finish = replace(self.finish, lights=lights if lights.values.size else None)

    def clip_again(self) -> None:
        """Once the noise is known: a solver can do better with a lower bound than with a guess."""
        if self._clipped:
            np.copyto(self._observed, self._clipped[1], where=self._clipped[0])
        if self.finish.lights:
            self._fill()

    @property
    def ceiling(self) -> float:
        return self._clipping.ceiling if self._clipping else math.inf
