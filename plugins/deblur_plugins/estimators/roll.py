import math
from collections.abc import Iterator

import numpy as np

from deblur_core import Candidate, Estimator, Traits, View
from deblur_core.toolkit import Array, resized
from deblur_plugins.parts.cells import Cells, nodes
from deblur_plugins.parts.edge_prediction import falling_weights
from deblur_plugins.parts.model_fitting import CONVINCING
from deblur_plugins.parts.poses import STEP, Poses
from deblur_plugins.parts.psf_fitting import ZOOM, levels, reach, tidied, zoomed

_LEAST_FRAME = 36  # pixels
_LARGEST_FRAME = 33  # pixels; a longer blur is sought at a coarser scale
_TELLING_FRAME = 17  # pixels; from here a roll that matters has shown itself
_TELLING_SHARE = 0.25  # of the shake's own spread; a corner that moves less does not matter
_ROUNDS, _HASTE = 6, 0.4


class Roll(Estimator):
    """A shake in which the camera also turned about its axis, so that the blur differs from corner to corner.

    As `shake`, but for the time spent in each pose: a shift and a roll. It gives up early if there is no roll.
    Reference: Gupta, Joshi, Zitnick, Cohen and Curless (2010); Hirsch, Schuler, Harmeling and Schölkopf (2011).
    """

    traits = Traits(
        title="Shake with roll", use="Hand-held photos whose corners are worse than their middle.", from_motion=True
    )

    def candidates(self, view: View) -> Iterator[Candidate]:
        if not (view.whole and view.leads) or view.evidence(view.leads[0]) > CONVINCING:  # a roll fills the valleys
            return
        # Under much roll the best uniform PSF is a haze, and a worse start than none.
        lead = view.leads[0] if view.evidence(view.leads[0]) > CONVINCING / 2 else np.ones((1, 1))
        side = min(view.image.shape)
        frame = min(max(2.3 * reach(lead).max() + 6, _LEAST_FRAME), side / 5)
        finest = min(1, _LARGEST_FRAME / frame)
        scales = [finest * level for level in levels(finest * frame / 7)]
        # Every cell must show edges, and in linear light the dark ones would not.
        image = view.image.clip(0) ** 0.5 if view.linear_light else view.image
        weights = falling_weights(0.02, 1.2e-3)
        times = np.pad(zoomed(lead, scales[0], np.array([4, 4]))[None], [(2, 2), (0, 0), (0, 0)])
        for scale in scales:
            half = int(frame * scale / 2) + 1
            times = times if scale == scales[0] else _enlarged(times, half)
            cells = Cells(resized(image, scale), times.shape[1:])
            poses = Poses(cells.places, times.shape)
            for number, weight in zip(range(_ROUNDS), weights, strict=False):
                fitted = poses.fit(cells.correlations(poses.psfs(times), weight), times)
                ahead = np.maximum(fitted + _HASTE * (number > 0) * (fitted - times), 0)
                times = tidied(ahead, 0.05 if scale < finest else 0.03)
            if frame * scale >= min(_TELLING_FRAME, frame * finest) and not _rolls(times):
                return
        places = nodes(view.image.shape)
        psfs = Poses(places.reshape(-1, 2), times.shape).psfs(times, margin=math.ceil(STEP * (len(times) // 2)))
        halves = np.ceil(reach(psfs.max(axis=0)) / finest).astype(int) + 1
        grid = np.array([zoomed(psf, 1 / finest, halves) for psf in psfs])
        yield Candidate(grid.reshape(*places.shape[:2], *grid.shape[1:]), "a camera shake with roll")


def _rolls(times: Array) -> bool:
    roll, down, right = np.diag(np.cov(np.indices(times.shape).reshape(3, -1), aweights=times.ravel(), ddof=0))
    return bool(STEP**2 * roll > max(_TELLING_SHARE**2 * (down + right), 0.6))


def _enlarged(times: Array, half: int) -> Array:
    """For the next level, with room for a little more roll."""
    from scipy.ndimage import map_coordinates

    farthest = np.abs(np.flatnonzero(times.sum(axis=(1, 2))) - len(times) // 2).max()
    rolls = min(int((farthest + 1) * ZOOM) + 1, int(half / STEP))
    axes = [np.arange(-h, h + 1) / ZOOM + n // 2 for h, n in zip((rolls, half, half), times.shape, strict=True)]
    enlarged = map_coordinates(times, np.meshgrid(*axes, indexing="ij"), order=1, mode="grid-constant")
    return np.asarray(enlarged / enlarged.sum())
