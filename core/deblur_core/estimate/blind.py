"""Finding the blur from the picture alone: from its stars, as a model, or as a free-form kernel."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from deblur_core.blur.psf import normalise_psf
from deblur_core.capture.defects import inside_border
from deblur_core.capture.sky import is_star_field
from deblur_core.control import report
from deblur_core.errors import DeblurError
from deblur_core.estimate.estimate import Estimate
from deblur_core.estimate.judging import NO_BLUR, Judge
from deblur_core.estimate.shake import estimate_shake
from deblur_core.estimate.views import View, filled_grey, informative_views
from deblur_core.io.picture import Picture
from deblur_core.numerics.arrays import Array, Window, as_real, size_text
from deblur_core.numerics.regions import spread_windows

Show = Callable[[Array], None]

_SMALLEST = 48
_STAR_REGION = 2048
_SUSPECT = 0.08  # a kernel that costs this much may have run away


def estimate_psf(image: ArrayLike) -> Array:
    """The blur of an (H, W) or (H, W, 3) image, centred and summing to 1. A sharp image gives [[1]]."""
    return estimate_blur(as_real(image, "image")).psf


def estimate_picture(picture: Picture, region: Window | None = None, show: Show | None = None) -> Estimate:
    """Of a stack, the middle plane is used."""
    return estimate_blur(picture.plane(picture.plane_count // 2).pixels, region, show)


def estimate_from_stars(
    picture: Picture, clicks: Sequence[Sequence[float]] = (), fit: Literal["gaussian", "moffat"] | None = None
) -> Estimate:
    """A stack in depth gives a 3-D PSF. `clicks` are (row, column)."""
    from deblur_core.estimate.stars import measure_stars

    data = picture.data if picture.axes == "Z" else picture.plane(picture.plane_count // 2).pixels
    return measure_stars(data.mean(axis=-1, dtype=np.float32) if picture.colour else data, clicks, fit)


def estimate_blur(image: Array, region: Window | None = None, show: Show | None = None) -> Estimate:
    if image.ndim != 2 and image.shape[2:] != (3,):
        raise DeblurError(f"Estimating the blur needs an (H, W) or (H, W, 3) image, not {size_text(image.shape)}.")
    report("Estimating the blur", 0)
    image = image[region or inside_border(image)]
    if min(image.shape[:2]) < _SMALLEST:
        raise DeblurError(
            f"Estimating the blur needs at least {_SMALLEST} pixels each way, and this is "
            f"{size_text(image.shape[:2])}. Use a larger region, or choose a PSF model."
        )
    if from_stars := _from_stars(image):
        return from_stars
    views = informative_views(image)
    if not np.ptp(views[0].pixels) or np.isinf(views[0].edge_width):
        return Estimate(NO_BLUR.copy(), "The picture has no edges, so no blur can be found.", verdict="doubtful")

    def progress(number: int, kernel: Array, share: float) -> None:
        report("Estimating the blur", (number + 0.85 * share) / len(views))
        if show:
            show(kernel)

    plain = _search(views[0], partial(progress, 0))
    estimate = plain.verdict()
    if len(views) > 1 and estimate.verdict != "sharp":
        linear = _search(views[1], partial(progress, 1))
        if linear.merit > plain.merit and (better := linear.verdict()).verdict == "found":
            return better
    return estimate


def _search(view: View, progress: Callable[[Array, float], None]) -> Judge:
    judge = Judge(view)
    first = judge.consider_kernel(normalise_psf(estimate_shake(view.pixels, progress)))
    judge.consider_models(first.psf)
    best = judge.best
    settled = best and best.spec and best.spec.model != "gaussian" and best.gain > 0.7 * first.gain
    if first.cost > _SUSPECT and max(first.psf.shape) > 15 and not settled:
        judge.consider_kernel(normalise_psf(estimate_shake(view.pixels, progress, compact=True)))
    return judge


def _from_stars(image: Array) -> Estimate | None:
    middle = filled_grey(image[spread_windows(image.shape[:2], (_STAR_REGION,) * 2, 1)[0]])
    if is_star_field(middle, 24):
        from deblur_core.estimate.stars import measure_stars

        with suppress(DeblurError):
            if len((estimate := measure_stars(middle)).stars) >= 3:
                return replace(estimate, stars=())  # their positions are within `middle`, not the picture
    return None
