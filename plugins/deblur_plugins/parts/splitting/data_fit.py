"""The data term of `tv`, `plug-and-play` and `auto`, on a periodic canvas and a 0..1 scale."""

import math
from functools import cached_property

import numpy as np

from deblur_core import Problem, Step
from deblur_core.toolkit import Array, Canvas, Ground, irfft, norm, rfft
from deblur_plugins.parts.opponent import from_opponent, to_opponent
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
        noise, kinds = problem.noise, (False, True, True) if problem.colour else (False,)
        self.H = np.stack([canvas.transfer * (noise.colour_transfer(canvas.shape) if c else 1) for c in kinds])
        self.power = np.abs(self.H) ** 2
        spectra = np.stack([noise.spectrum(canvas.shape, c) for c in kinds])
        white = min(float(spectra.min()), 1.0)
        self.coloured = spectra - white
        self.frame = (slice(None), *canvas.frame)
        self.offset, self.scale = problem.limits[0], options.contrast or problem.scale
        observed = self._channels(problem.observed)
        g = self._to_working(observed)
        self.g = np.stack([canvas.embed(plane) for plane in g])
        self.sigma = problem.sigma / self.scale * 3**-options.sharpness
        self.weight = np.zeros_like(self.g)
        self.weight[self.frame] = 1 if problem.valid is None else self._channels(problem.valid)
        if options.photon_noise:
            self.weight[self.frame] /= self._relative_variance(observed) ** 0.75  # as the priors grow with σ^1.5
        self.weight /= white
        self._graded = bool(options.photon_noise)
        self.clipped = None
        if (clipped := observed >= problem.ceiling).any():
            self.clipped = np.zeros(self.g.shape, bool)
            self.clipped[self.frame] = clipped
        self._zero = self._to_working(np.zeros(1))
        self._floor = self._find_floor(options) if options.nonnegative else None

    def _relative_variance(self, channels: Array) -> Array:
        from scipy.ndimage import uniform_filter

        smooth = uniform_filter(channels, 3, axes=range(1, channels.ndim))
        return np.asarray(np.maximum(self._problem.noise.variance(smooth), 0.05))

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

    def analyse(self, x: Array) -> Array:
        """The spectra of brightness and the colour differences."""
        return np.stack([rfft(plane) for plane in to_opponent(x)])

    def synthesise(self, spectra: Array) -> Array:
        """The inverse of `analyse`. Overwrites `spectra`."""
        return from_opponent(np.stack([irfft(spectrum, self.canvas.shape) for spectrum in spectra]))

    def blur(self, x: Array) -> Array:
        return self.synthesise(self.H * self.analyse(x))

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
        e, weights = self.g - blurred, self._weights
        if self.clipped is not None:
            weights = Weights(np.where(self.clipped & (e < 0), np.float32(0), self.weight))
        form = 1 / (1 + weights.top * (self.power / coupling + self.coloured))
        spectra = weights.excuse(e, form, passes * (3 if self._graded else 1), self)
        form *= weights.top / coupling
        spectra *= form
        spectra *= self.H.conj()
        return np.asarray(z + self.synthesise(spectra))

    @cached_property
    def _weights(self) -> Weights:
        return Weights(self.weight)
