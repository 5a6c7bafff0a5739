"""Cutting a blur that varies into overlapping patches, for solvers that need one PSF."""

import itertools
import math
from dataclasses import replace

import numpy as np

from deblur_core.blur.operator import Blur
from deblur_core.blur.psf import trim_psf
from deblur_core.blur.varying import VaryingBlur
from deblur_core.numerics.arrays import Array, dot, norm, window
from deblur_core.plugin.problem import Problem, psf_operator
from deblur_core.run.method import Method
from deblur_core.run.tiles import Tile, affordable_samples, spans

# benchmarks/varying.py sets these.
_OVERLAP = 0.4  # the share of the way from one patch's middle to the next over which the two are blended
_HALO = 0.05  # of the PSFs' size; restored beyond that, and thrown away
_ALIKE = 0.15  # neighbouring patches' PSFs may differ by this much
_ROUGH_STEPS = 4  # for the scene that corrects each patch's data
_LEFT_OVER = 1.0  # the error that the correction leaves, over the correction's own size
_CLOSEST = 64  # pixels between patches' middles, and never less than the PSFs' size


def needs_patches(method: Method, problem: Problem) -> bool:
    return isinstance(problem.blur, VaryingBlur) and method.solver.traits.robust


def with_one_psf(problem: Problem, at: tuple[float, ...] | None = None) -> Problem:
    """The problem as if the PSF at one pixel, by default the middle one, held everywhere."""
    blur = problem.blur
    assert isinstance(blur, VaryingBlur)
    row, column = at or ((n - 1) / 2 for n in blur.shape[:2])
    psf, center = trim_psf(blur.psf_at(row, column), blur.psf_center)
    return replace(problem, blur=Blur(psf, blur.shape, blur.boundary, center))


def rough_scene(problem: Problem) -> Array:
    """A few steps of CGLS under the blur as it really varies."""
    K, scene = problem.blur, problem.start()
    misfit = problem.observed - K.apply(scene)
    direction = gradient = K.adjoint(misfit)
    size = dot(gradient, gradient)
    for _ in range(_ROUGH_STEPS):
        blurred = K.apply(direction)
        if norm(misfit) <= problem.noise_norm or not (curvature := dot(blurred, blurred)):
            break
        scene += size / curvature * direction
        misfit -= size / curvature * blurred
        gradient = K.adjoint(misfit)
        size, previous = dot(gradient, gradient), size
        direction = gradient + size / previous * direction
    return scene


class Patches:
    """Makes each patch's problem.

    A patch's one PSF is wrong away from its middle, and a solver would turn that error into ripples. So the
    picture is first moved towards what that PSF would have given: g + (Kₚ - K) x, with a rough scene x.
    The detail that x lacks stays wrong, and counts as noise.
    """

    def __init__(self, problem: Problem) -> None:
        self._blur = psf_operator(problem).for_image(problem.observed.shape, "unknown")
        self._scene = rough_scene(replace(problem, blur=self._blur))
        self._blurred = self._blur.apply(self._scene)

    def posed(self, part: Problem, tile: Tile) -> Problem:
        """`part` is the whole problem within the tile."""
        outer = tuple(span.outer for span in tile)
        middle = tuple(span.middle - span.outer.start for span in tile)
        uniform = with_one_psf(part, middle)
        blur, whole = uniform.convolution.for_image(part.observed.shape, "unknown"), self._blur
        trimmed = (
            np.subtract(whole.psf_shape, whole.psf_center) - np.subtract(blur.psf_shape, blur.psf_center)
        ).tolist()
        scene = self._scene[window((outer[0].start + trimmed[0], outer[1].start + trimmed[1]), blur.domain)]
        moved = part.observed + (blur.apply(scene) - self._blurred[outer])
        # What was clipped stays so, and nothing else may seem to be.
        moved = np.where(np.maximum(part.observed, moved) >= part.ceiling, part.observed, moved)
        error = _LEFT_OVER * norm(moved - part.observed) / math.sqrt(moved.size)
        return replace(uniform, observed=moved, sigma=math.hypot(part.sigma, error))


def plan_patches(method: Method, problem: Problem, memory_mb: int | None) -> list[Tile]:
    """Patches round the grid's nodes: more where the PSFs change fast or memory is short, fewer where they crowd."""
    blur = problem.blur
    assert isinstance(blur, VaryingBlur)
    widest = math.sqrt(affordable_samples(method, problem, memory_mb))
    per_axis = []
    for length, size, change in zip(blur.shape, blur.psf_shape, _changes(blur.psfs), strict=False):
        cells, halo = len(change), math.ceil(_HALO * size) + 2
        count = math.ceil(change.sum() / _ALIKE)
        if 2 * count > cells > 0:  # the grid's own PSFs are truer than mixtures of them
            count = cells * max(1, round(count / cells))
        most = length // max(_CLOSEST, size)
        count = min(count, most // cells * cells if most >= cells > 0 else max(most, 1))
        if length > widest:
            count = max(count, math.ceil(length * (1 + _OVERLAP) / max(widest - 2 * halo, 2 * halo)))
        middles = np.linspace(0, length - 1, count + 1) if count and length > 1 else np.array([(length - 1) / 2])
        seams = np.ceil((middles[1:] + middles[:-1]) / 2).astype(int).tolist()
        blend = int(_OVERLAP / 2 * length / max(count, 1))
        found = spans([0, *seams, length], blend, blend + halo)
        per_axis.append([replace(span, middle=middle) for span, middle in zip(found, middles.tolist(), strict=True)])
    return list(itertools.product(*per_axis))


def _changes(psfs: Array) -> list[Array]:
    """Down and across: the most by which the PSFs differ over each cell, relative to their size."""
    size = float(np.linalg.norm(psfs, axis=(2, 3)).mean())
    return [np.linalg.norm(np.diff(psfs, axis=axis), axis=(2, 3)).max(axis=1 - axis) / size for axis in (0, 1)]
