"""Giving their input back to the parts of a picture that the blur does not explain.

A wrong PSF can fit a picture well, by way of ripples. What gives it away is the look of the result: a right PSF
gathers the input's slopes into a few edges, and a wrong one spreads new slopes all over. docs/varying.md has more.
"""

import math
from typing import NamedTuple

import numpy as np

from deblur_core.blur.grid import middle_psf
from deblur_core.blur.operator import PsfOperator
from deblur_core.blur.psf import spread
from deblur_core.capture.capture import Capture
from deblur_core.capture.ground import Ground
from deblur_core.capture.light import Tones
from deblur_core.control import Control, controlled_by
from deblur_core.numerics.arrays import Array, Window, as_float, grey, value_range
from deblur_core.numerics.parallel import parallel_map
from deblur_core.numerics.regions import with_halo
from deblur_core.plugin.problem import Problem, psf_operator

BLOCK = 8  # pixels across the squares that are judged
_BAND = 3 << 18  # pixels that are worked on at once
_NEAR, _FAR = 2, 5  # in blocks; the standard deviations of the two neighbourhoods
_FLOOR = 0.3  # in sigmas; less than this is as good as nothing
_SMOOTHING = 2  # whoever gives a sigma this many times the measured one wants a smooth result, not the input
_LONGEST = 12  # a PSF's spread; a longer blur moves light out of the neighbourhoods that are compared
_SMALLEST = 64  # pixels; a smaller picture has no parts


class Signs(NamedTuple):
    """Logarithms, in sigmas, for each block's neighbourhood: before restoring, after, or of the result blurred again.

    The mean slope stays as an edge is sharpened, and ripples raise it. The squared slope grows with sharp edges, and
    its geometric mean falls with every smooth place. The usual values are the whole picture's.
    """

    slope_before: Array | float
    slope_after: Array | float
    squared_before: Array | float
    squared_after: Array | float
    geometric_explained: Array | float
    geometric_after: Array | float
    misfit: Array | float
    usual_misfit: Array | float
    usual_change: Array | float


# benchmarks/unexplained.py sets these.
_WEIGHTS = Signs(
    slope_before=11.19,
    slope_after=-4.13,
    squared_before=-3.18,
    squared_after=1.11,
    geometric_explained=2.96,
    geometric_after=-2.02,
    misfit=-1.62,
    usual_misfit=-1.79,
    usual_change=1.76,
)
_BIAS = -0.34
_WIDE = 8  # in blocks; the surroundings over which doubt must add up
_FAILING = 0.1, 0.25  # the share of the change that is in doubt: below the first nothing is done, above the second all


def block_means(image: Array) -> Array:
    """Rows and columns beyond the last whole block are left out."""
    rows, columns = (n // BLOCK for n in image.shape)
    bands = image[: rows * BLOCK, : columns * BLOCK].reshape(rows, BLOCK, -1).sum(axis=1)
    return np.asarray(bands.reshape(rows, columns, BLOCK) @ np.full(BLOCK, BLOCK**-2, np.float32))


def _band_height(image: Array) -> int:
    return max(_BAND // image.shape[1] // BLOCK, 1) * BLOCK


def _squared_slopes(image: Array) -> Array:
    squared = np.zeros_like(image)
    squared[:-1] = (image[1:] - image[:-1]) ** 2
    squared[:, :-1] += (image[:, 1:] - image[:, :-1]) ** 2
    return squared


def _without_border(image: Array, inside: Window) -> Array:
    """The picture's edge is repeated in its place, since a border's own crisp edge would pass for a sharp part."""
    widths = [(part.start, n - part.stop) for part, n in zip(inside, image.shape, strict=False)]
    return np.pad(image[inside], widths + [(0, 0)] * (image.ndim - 2), mode="edge") if np.any(widths) else image


def measure(capture: Capture, problem: Problem, restored: Array) -> tuple[Signs, Array]:
    """The signs, and each block's squared change."""
    from scipy.ndimage import gaussian_filter

    blur, valid = psf_operator(problem), problem.valid
    image, restored = (_without_border(each, capture.inside) for each in (capture.image, restored))
    low, high = value_range(image, tail=0)
    brightest = high if math.isinf(problem.ceiling) else math.inf

    def blurred_again(rows: Window) -> Array:
        scene = restored[rows].clip(low, brightest)
        K, tones = blur.for_image(scene.shape, "reflexive", (rows[0].start, 0)), Tones(capture.white, 1)
        return tones.to_picture(K.apply(tones.to_linear(scene))) if problem.linear_light else K.apply(scene)

    def in_band(start: int) -> Array:
        outer, inner = with_halo((slice(start, start + _band_height(image)),), [blur.psf_shape[0]])
        shown = (grey(each.clip(low, high)) for each in (as_float(image[outer]), restored[outer], blurred_again(outer)))
        before, after, explained = (np.asarray((each - low) / problem.sigma, np.float32) for each in shown)
        if valid is not None:
            before = np.where(np.atleast_3d(valid[outer]).all(axis=-1), before, explained)
        before, after, explained = before[inner], after[inner], explained[inner]
        slopes = [_squared_slopes(each) for each in (before, after, explained)]
        maps = *slopes, np.sqrt(slopes[0]), np.sqrt(slopes[1]), (before - explained) ** 2, (after - before) ** 2
        return np.stack([block_means(each) for each in maps])

    def level(values: Array, width: float) -> Array:
        return np.asarray(np.log(gaussian_filter(values, width) + _FLOOR))

    bands = parallel_map(in_band, range(0, len(image) - BLOCK + 1, _band_height(image)))
    before, after, explained, slope_before, slope_after, misfit, change = np.concatenate(bands, axis=1)
    signs = Signs(
        slope_before=level(slope_before, _FAR),
        slope_after=level(slope_after, _NEAR),
        squared_before=level(before, _NEAR),
        squared_after=level(after, _NEAR),
        geometric_explained=gaussian_filter(level(explained, 0), _NEAR),
        geometric_after=gaussian_filter(level(after, 0), _FAR),
        misfit=level(misfit, _FAR),
        usual_misfit=float(level(misfit, _NEAR).mean()),
        usual_change=float(level(change, _NEAR).mean()),
    )
    return signs, change


def doubt_from(score: Array) -> Array:
    """From 0 to 1, and exactly so towards each end."""
    return np.asarray(np.clip(0.4 - 0.65 * np.tanh(score / 2), 0, 1))


def input_shares(signs: Signs, change: Array) -> Array:
    """How much of each block's input to give back. Any picture has a few doubtful places, and keeps them restored."""
    from scipy.ndimage import gaussian_filter

    doubt = doubt_from(np.asarray(sum(weight * sign for weight, sign in zip(_WEIGHTS, signs, strict=True)) + _BIAS))
    failing = gaussian_filter(doubt * change, _WIDE) / (gaussian_filter(change, _WIDE) + _FLOOR)
    return np.asarray(doubt * np.interp(failing, _FAILING, (0, 1)), np.float32)


def keep_unexplained(capture: Capture, problem: Problem, restored: Array, notes: list[str], in_place: bool) -> Array:
    """`restored` itself if the blur explains the whole picture. Otherwise a blend with the input, and a note."""
    image, blur = capture.image, problem.blur
    if not isinstance(blur, PsfOperator) or blur.axes != 2 or min(image.shape[:2]) < _SMALLEST:
        return restored
    if blur.boundary != "unknown":  # any other is a simulation's, whose blur is exact
        return restored
    if problem.sigma > _SMOOTHING * problem._measured_sigma or spread(middle_psf(blur.weights)) > _LONGEST:
        return restored
    with controlled_by(Control()):  # it is quick, and a finished result must not be lost
        shares = input_shares(*measure(capture, problem, restored))
        if not shares.any() or _is_from_an_instrument(capture, problem):
            return restored
    notes.append("The blur does not explain all of the picture. Where it fails, the input was kept.")
    return with_input_kept(image, restored, shares, in_place)


def _is_from_an_instrument(capture: Capture, problem: Problem) -> bool:
    """Stars, or an object on a dark ground. Their blur is the same all over, and the signs were fitted on photos."""
    return capture.is_star_field or (not capture.may_be_srgb and Ground(problem).level is not None)


def with_input_kept(image: Array, restored: Array, shares: Array, in_place: bool = False) -> Array:
    """A blend of the two, whose shares run smoothly from one block's middle to the next."""
    blended = restored if in_place else np.empty_like(restored)
    across = _stretched(shares, image.shape[1], np.s_[:,])
    for start in range(0, len(image), _band_height(image)):
        band = (slice(start, start + _band_height(image)),)
        share = _stretched(across.T, len(image), band).T
        share = share[..., None] if image.ndim == 3 else share
        kept = np.where(np.isfinite(image[band]), image[band], restored[band])
        blended[band] = share * kept + (1 - share) * restored[band]
    return blended


def _stretched(blocks: Array, length: int, part: Window) -> Array:
    """Along the last axis, from blocks to that part of the pixels."""
    places = np.clip((np.arange(length)[part] + 0.5) / BLOCK - 0.5, 0, blocks.shape[1] - 1)
    first, second = blocks[:, np.floor(places).astype(int)], blocks[:, np.ceil(places).astype(int)]
    return np.asarray(first + (places % 1).astype(np.float32) * (second - first))
