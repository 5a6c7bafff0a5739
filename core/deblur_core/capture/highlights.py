"""Clipped highlights, which break the blur model far round them.

Richardson-Lucy, taking a clipped pixel as "at least this bright", finds the lights behind them.
It cannot go below zero, so it copes with their contrast, where a method for the rest of the scene
would ring. The lights are then taken out of the picture.
"""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from functools import reduce
from typing import NamedTuple

import numpy as np

from deblur_core.blur.operator import PsfOperator
from deblur_core.control import report
from deblur_core.numerics.arrays import Array, Shape, Window, join_channels, value_range, window
from deblur_core.numerics.parallel import parallel_for
from deblur_core.numerics.regions import with_halo

# Levels are shares of the range below the clipping level.
_PEDESTAL = 0.01
_LIGHT = 1.5  # anything brighter is a light; the rest stays in the picture
_UNEXPLAINED = 0.15  # a misfit this large beside a clipped pixel calls for a light
_GLARE = 0.05  # where the lights add this much, too little is known of the rest
_RESTRAINT = 0.2  # the pull back towards a clipped value; without any, white paper breaks up into lights
_BLOCK_SAMPLES = 384**2
_WORTH_CUTTING = 0.7  # of a block: if the clipped areas and their surroundings are smaller, only they are worked on


@dataclass(frozen=True)
class Lights:
    """The values of the scene's few brightest samples, at indices as `np.nonzero` gives them."""

    where: tuple[Array, ...]
    values: Array

    def within(self, region: Window) -> "Lights":
        inside = np.ones(self.values.shape, bool)
        for index, part in zip(self.where, region, strict=False):
            inside &= (index >= part.start) & (index < part.stop)
        starts = [part.start for part in region] + [0] * (len(self.where) - len(region))
        return Lights(
            tuple(i[inside] - start for i, start in zip(self.where, starts, strict=True)), self.values[inside]
        )


class Clipping(NamedTuple):
    """Levels in a picture that is clipped.

    Attributes:
        low: Its dark level.
        ceiling: Values from here up were clipped.
        beside: So were values from here up, if they lie beside one of those.
    """

    low: float
    ceiling: float
    beside: float


def find_clipping(image: Array, ragged: bool = False) -> Clipping | None:
    """None unless values pile up at the maximum. `ragged` allows for JPEG's ripples."""
    top = float(image.max())
    if not max(9, 2e-5 * image.size) <= np.count_nonzero(image == top) < image.size:
        return None
    low, high = value_range(image)
    if low >= top:
        low = float(image.min())
    return Clipping(low, top - 0.01 * min(high - low, top - low), top - (0.07 if ragged else 0.01) * (top - low))


def take_out_lights(image: Array, left_out: Array, blur: PsfOperator, clipping: Clipping) -> Lights:
    """In place, mend the clipped pixels, subtract the lights, and mark their glare as `left_out`."""
    original, low = image.copy("K"), clipping.low
    span, positive = float(image.max()) - low, blur.without_negatives()
    widened = [(core, *with_halo(core, [size + 8 for size in blur.psf_shape])) for core in _blocks(blur)]
    blocks = [block for block in widened if original[block[1]].max() >= clipping.ceiling]
    places, values = [np.zeros((image.ndim, 0), np.int32)] * (len(blocks) + 1), [np.zeros(0)] * (len(blocks) + 1)

    def mend(number: int, _: int) -> None:
        report("Mending clipped highlights", number / len(blocks))
        core, outer, inner = blocks[number]
        part = original[outer]
        K = positive.for_image(part.shape, "unknown", tuple(side.start for side in outer))
        g, clipped = ((part - low) / span).astype(np.float32), part >= clipping.ceiling
        scene = _scene_near_clipping(K, g, clipped, part >= clipping.beside)
        excess = np.maximum(scene - 1, 0) * _widened(scene > _LIGHT + 0.1, (3,) * K.axes)
        glare, model = K.apply(excess), K.apply(scene)
        mended = np.where(glare > _GLARE, model, np.where(clipped, np.maximum(model, g), g))

        image[core] += span * (mended - glare - g)[inner]
        left_out[core] |= glare[inner] > _GLARE
        scene = K.crop(scene)[inner]
        bright = (K.crop(excess)[inner] > 0) | ((glare[inner] > _GLARE) & (scene > 0.95))  # or it would be filled in
        corner = [c.start for c in core] + [0] * (image.ndim - len(core))
        places[number] = (np.argwhere(bright) + corner).T.astype(np.int32)
        values[number] = low + span * scene[bright].astype(image.dtype)

    parallel_for(len(blocks), 1, mend)
    return Lights(tuple(np.hstack(places)), np.concatenate(values, dtype=image.dtype))


def _scene_near_clipping(K: PsfOperator, g: Array, clipped: Array, nearly: Array) -> Array:
    """Beyond the reach of any light that a clipped sample may hide, the picture stands in for the scene."""
    from scipy.ndimage import find_objects, label

    reach = tuple(3 * size + 17 for size in K.psf_shape)
    areas = label(_widened(_in_any_channel(clipped, K.axes), reach))[0]
    boxes = find_objects(areas)
    if sum(areas[box].size for box in boxes) > _WORTH_CUTTING * areas.size:
        return _find_scene(K, g, clipped, nearly)
    scene = K.pad(np.minimum(g, 1))
    for number, box in enumerate(boxes, 1):
        local = K.for_image(g[box].shape, "unknown", tuple(side.start for side in box))
        own = local.pad(areas[box] == number)
        target = scene[window(tuple(side.start for side in box), own.shape)]
        target[own] = _find_scene(local, g[box], clipped[box], nearly[box])[own]
    return scene


def _find_scene(K: PsfOperator, g: Array, clipped: Array, nearly: Array) -> Array:
    """Lights are allowed only near where a scene without any fails to explain the picture."""
    axes = K.axes
    scene = richardson_lucy(K, g, clipped, np.zeros_like(clipped), 30)
    misfit = g - K.apply(scene)
    unexplained = (np.where(clipped, misfit, np.abs(misfit)) > _UNEXPLAINED) & _widened(clipped, (5,) * axes)
    if not unexplained.any():
        return scene
    lit = _widened(unexplained, tuple(n + 4 for n in K.psf_shape))
    return richardson_lucy(K, g, clipped | (lit & nearly & _widened(clipped, (3,) * axes)), lit, 50)


def _widened(mask: Array, size: Shape) -> Array:
    """Across any channels too."""
    from scipy.ndimage import maximum_filter

    wide = maximum_filter(_in_any_channel(mask, len(size)), size)
    return np.asarray(wide if mask.ndim == len(size) else wide[..., None].repeat(mask.shape[-1], axis=-1))


def _in_any_channel(mask: Array, axes: int) -> Array:
    return mask if mask.ndim == axes else np.asarray(reduce(np.logical_or, np.moveaxis(mask, -1, 0)))


def _blocks(blur: PsfOperator) -> Iterator[Window]:
    per_axis = []
    for length, size in zip(blur.shape, blur.psf_shape, strict=False):
        side = max(_BLOCK_SAMPLES ** (1 / blur.axes), 6 * size)
        edges = np.linspace(0, length, max(1, round(length / side)) + 1).astype(int).tolist()
        per_axis.append([slice(*pair) for pair in itertools.pairwise(edges)])
    return itertools.product(*per_axis)


def richardson_lucy(K: PsfOperator, image: Array, clipped: Array, lit: Array, iterations: int) -> Array:
    """The scene behind a 0..1 image, whose `clipped` samples are lower bounds. It may hold lights where `lit`."""
    if image.ndim > K.axes:  # a channel at a time fits the cache
        K = K.for_image(image.shape[:-1], "unknown")
        channels = zip(*(np.moveaxis(array, -1, 0).copy() for array in (image, clipped, lit)), strict=True)
        return join_channels([richardson_lucy(K, g, clips, lights, iterations) for g, clips, lights in channels])
    from deblur_core.capture._kernels import advance, to_shortfall

    g = np.maximum(image + _PEDESTAL, 0.1 * _PEDESTAL, dtype=np.float32, order="C")
    highest = np.where(K.pad(lit), np.float32("inf"), np.float32(_LIGHT)).ravel()
    pull = np.where(clipped, np.float32(_RESTRAINT) * ~lit, np.float32(1)).ravel()
    seen = K.adjoint(np.ones_like(g)).ravel() + 0.01
    x = np.ascontiguousarray(K.pad(g))
    ahead = x.copy()
    for n in range(1, iterations + 1):
        shortfall = np.ascontiguousarray(K.apply(ahead))
        to_shortfall(shortfall.ravel(), g.ravel(), pull)
        advance(
            x.ravel(), ahead.ravel(), K.adjoint(shortfall).ravel(), seen, highest, np.float32(min(n / (n + 3), 0.9))
        )
    return np.asarray(x - _PEDESTAL)
