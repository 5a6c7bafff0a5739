"""Cutting a view into cells, in each of which a varying blur is taken to be uniform."""

import itertools
import math

import numpy as np

from deblur_core.toolkit import Array, parallel_map
from deblur_plugins.parts.edge_prediction import Correlations, Edges

_CELLS = 4  # along the shorter side
_NODES = 6  # of a finished grid, along the shorter side


class Cells:
    """`places` are the cells' middles as (down, right) from the image's, where a corner is 1 away."""

    def __init__(self, image: Array, psf_shape: tuple[int, ...]) -> None:
        spans = []
        for length, size in zip(image.shape, psf_shape, strict=True):
            cuts = np.linspace(0, length, round(_CELLS * length / min(image.shape)) + 1).astype(int)
            margin = size // 3 + 2
            spans.append([slice(max(a - margin, 0), min(b + margin, length)) for a, b in itertools.pairwise(cuts)])
        windows = list(itertools.product(*spans))
        middles = np.array([[(part.start + part.stop) / 2 for part in window] for window in windows])
        self.places = (2 * middles - image.shape) / math.hypot(*image.shape)
        self._edges = [Edges(image[window], psf_shape) for window in windows]

    def correlations(self, psfs: Array, weight: float) -> list[Correlations]:
        """Each cell's edges, predicted with its own PSF."""
        return parallel_map(lambda n: self._edges[n].correlations(psfs[n], weight), range(len(psfs)))


def nodes(shape: tuple[int, ...]) -> Array:
    """The places of a grid from corner to corner, as (rows, columns, 2)."""
    counts = (min(round((_NODES - 1) * n / min(shape)) + 1, 2 * _NODES) for n in shape)
    axes = [np.linspace(-n, n, count) / math.hypot(*shape) for n, count in zip(shape, counts, strict=True)]
    return np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1)
