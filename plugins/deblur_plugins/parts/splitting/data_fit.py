"""The data term of `tv`, `plug-and-play` and `auto`, on a periodic canvas and a 0..1 scale."""

import math
from functools import cached_property

import numpy as np

from deblur_core import Problem, Step
from deblur_core.toolkit import Array, Canvas, Ground, irfft, norm, relative_variance, rfft
from deblur_plugins.parts.splitting.options import Splitting
from deblur_plugins.parts.splitting.weights import Weights


def effort(problem: Problem) -> float:
    """From 0 to 1. The margin converges last, and matters less the larger the picture is than the PSF."""
    blur = problem.convolution
    sides = problem.whole[: blur.psf.ndim]
    margin = sum(size / side for size, side in zip(blur.psf.shape, sides, strict=True))
    return float(min(1.0, 3 * margin + 4e4 / math.prod(sides)))


class DataFit:
    """Σ weight (K x - g)², where the margin and bad pixels weigh nothing. Arrays are (channel, *canvas).

    Attributes:
        sigma: The noise of a pixel of weight 1.
        clipped: Where g is only a lower bound, if anywhere.
        offset, scale: x stands for offset + scale x in the image's units.
    """

    def __init__(self, options: Splitting, problem: Problem) -> None:
        self.effort = effort(problem)
        self._problem, self.stars = problem, bool(options.stars)
        self.canvas = canvas = Canvas(problem.convolution, np.dtype(np.float32))
        self.H, self.power = canvas.transfer, np.abs(canvas.transfer) ** 2
        self.frame = (slice(None), *canvas.frame)
        self.offset, self.scale = problem.limits[0], options.contrast or problem.scale
        observed = self._channels(problem.observed)
        g = self._to_working(observed)
        self.g = np.stack([canvas.embed(plane) for plane in g])
        self.sigma = problem.sigma / self.scale * 3**-options.sharpness
        self.weight = np.zeros_like(self.g)
        self.weight[self.frame] = 1 if problem.valid is None else self._channels(problem.valid)
        if options.photon_noise:
            self.weight[self.frame] /= relative_variance(g) ** 0.75  # as the priors' strength grows with σ^1.5
        self.clipped = None
        if (clipped := observed >= problem.ceiling).any():
            self.clipped = np.zeros(self.g.shape, bool)
            self.clipped[self.frame] = clipped
        self._zero = self._to_working(np.zeros(1))
        self._floor = self._find_floor(options) if options.nonnegative else None

    def _channels(self, image: Array) -> Array:
        return np.moveaxis(image, -1, 0) if self._problem.colour else image[None]

    def _to_working(self, image: Array) -> Array:
        return np.asarray((image - self.offset) / self.scale, np.float32)

    def _to_image(self, x: Array) -> Array:
        image = np.multiply(x, self.scale, dtype=self._problem.observed.dtype)
        image += self.offset
        return np.asarray(image)

    def _find_floor(self, options: Splitting) -> Array:
        if options.stars and self.g.ndim == 3:
            ground = Ground(self._problem)
            return np.stack([self.canvas.embed(ground.under_stars(plane)) for plane in self.g[self.frame]])
        return self._to_working(np.array([options.background or 0.0]))

    @property
    def constrained(self) -> bool:
        return self.canvas.constrained or self._floor is not None

    def project(self, x: Array) -> Array:
        """Impose the floor and the boundary model."""
        if self._floor is not None:
            x = np.maximum(x, self._floor)
        if self.canvas.constrained:
            x = np.stack([self.canvas.project(plane - self._zero) + self._zero for plane in x])
        return x

    def blur(self, x: Array) -> Array:
        return np.stack([irfft(self.H * rfft(plane), plane.shape) for plane in x])

    def step(self, x: Array, blurred: Array, done: str) -> Step:
        """The iterate in the image's own units. `blurred` is K x."""
        misfit = self._to_image(blurred[self.frame]) - self._channels(self._problem.observed)
        scene = self._to_image(x[(slice(None), *self.canvas.scene)])
        return Step(np.moveaxis(scene, 0, -1) if self._problem.colour else scene[0], norm(misfit), done=done)

    def nearest_fit(self, z: Array, blurred: Array, coupling: float, passes: int) -> Array:
        """argmin Σ weight (K x - g)² + coupling ‖x - z‖², given K z.

        With uniform weights this is one division in frequency. Lower weights mean that part of the
        misfit e is excused, and conjugate gradients find how much.
        """
        x = np.empty_like(z)
        for c, g in enumerate(self.g):
            e = g - blurred[c]
            weights = self._weights[c]
            if self.clipped is not None:
                weights = Weights(np.where(self.clipped[c] & (e < 0), np.float32(0), self.weight[c]))
            e *= weights.counted
            form = coupling / (weights.top * self.power + coupling)
            spectrum = weights.excuse(rfft(e), form, passes)
            spectrum *= self.H.conj()
            spectrum *= weights.top / coupling * form
            np.add(z[c], irfft(spectrum, g.shape), out=x[c])
        return x

    @cached_property
    def _weights(self) -> list[Weights]:
        return [Weights(weight) for weight in self.weight]
