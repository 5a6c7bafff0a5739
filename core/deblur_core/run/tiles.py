"""Cutting a large picture up: a sample to tune on, and tiles that fit a memory budget."""

import itertools
import math
from dataclasses import dataclass

import numpy as np

from deblur_core.blur.boundary import Boundary
from deblur_core.blur.operator import Blur
from deblur_core.numerics.arrays import Array, Shape
from deblur_core.numerics.regions import typical_window
from deblur_core.plugin.problem import Problem, part_of
from deblur_core.run.method import Method

DEFAULT_MEMORY_MB = 1024
_SAMPLE_PIXELS = 384**2
_BLEND = 8  # pixels to each side of a seam


def cut_boundary(method: Method, blur: Blur) -> Boundary:
    """The boundary for a part cut from the picture: unknown, if the solver can be given that."""
    return "unknown" if {"unknown", "periodic"} & set(method.solver.traits.boundaries) else blur.boundary


def _sample_size(blur: Blur) -> Shape:
    side = round(_SAMPLE_PIXELS ** (1 / blur.psf.ndim))
    return tuple(min(n, max(side, 3 * size)) for n, size in zip(blur.shape, blur.psf.shape, strict=False))


def sample_of(method: Method, problem: Problem) -> Problem:
    """A representative crop for choosing parameters on, or the problem itself if it is small."""
    blur = problem.blur
    if not isinstance(blur, Blur):
        return problem
    size = _sample_size(blur)
    if math.prod(blur.shape[: blur.psf.ndim]) <= 2 * math.prod(size):
        return problem
    return part_of(problem, typical_window(problem.observed, size), cut_boundary(method, blur))


@dataclass(frozen=True)
class Span:
    """A tile along one axis: it answers for `core`, is blended over `kept`, and is restored over `outer`."""

    core: slice
    kept: slice
    outer: slice

    @property
    def weights(self) -> Array:
        """Rises across the seam with the tile before; the tile after will blend over this one."""
        ramp = (np.arange(self.kept.stop - self.kept.start, dtype=np.float32) + 0.5) / (2 * _BLEND)
        return np.minimum(ramp, 1) if self.core.start else np.ones_like(ramp)

    def local(self, part: slice) -> slice:
        return slice(part.start - self.outer.start, part.stop - self.outer.start)


Tile = tuple[Span, ...]


def plan_tiles(method: Method, problem: Problem, memory_mb: int | None) -> list[Tile]:
    """The tiles that fit the budget; none if the whole picture does. Only 2-D pictures are tiled."""
    blur = problem.blur
    if not isinstance(blur, Blur) or blur.psf.ndim != 2:
        return []
    pixel_bytes = method.solver.traits.working_arrays * problem.observed[0, 0].nbytes
    pixels = (memory_mb or DEFAULT_MEMORY_MB) * 2**20 // pixel_bytes
    height, width = blur.shape[:2]
    if height * width <= pixels:
        return []
    halos = [(size + 33) // 2 * 2 for size in blur.psf.shape]

    def spans(length: int, longest: float, halo: int) -> list[Span]:
        count = 1 if length <= longest else math.ceil(length / max(longest - 2 * halo, 2 * halo))
        starts = np.linspace(0, length, count, endpoint=False).astype(int) // 2 * 2  # patch grids need even ones
        edges = [*starts.tolist(), length]
        return [
            Span(*(slice(max(start - extra, 0), min(stop + extra, length)) for extra in (0, _BLEND, halo)))
            for start, stop in itertools.pairwise(edges)
        ]

    rows = spans(height, max(math.sqrt(pixels), pixels / width), halos[0])
    tallest = max(row.outer.stop - row.outer.start for row in rows)
    tiles = list(itertools.product(rows, spans(width, pixels / tallest, halos[1])))
    return list(tiles) if len(tiles) > 1 else []
