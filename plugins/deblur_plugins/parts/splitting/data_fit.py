"""The data term of `tv`, `plug-and-play` and `auto`, on a periodic canvas and a 0..1 scale."""

import math
import operator
from functools import cached_property

import numpy as np

from deblur_core import Blur, Problem, Step
from deblur_core.toolkit import Array, Canvas, Ground, norm
from deblur_plugins.parts.bands import fused, pointwise
from deblur_plugins.parts.opponent import analyse, synthesise
from deblur_plugins.parts.splitting import misfit, star_target
from deblur_plugins.parts.splitting.options import Splitting
from deblur_plugins.parts.splitting.weights import Weights

_LEAST_VARIANCE = 0.05  # of the mean


def effort(problem: Problem) -> float:
    """From 0 to 1. The margin converges last, and matters less the larger the picture is than the PSF."""
    blur = problem.convolution
    sides = problem.whole[: blur.psf.ndim]
    margin = sum(size / side for size, side in zip(blur.psf.shape, sides, strict=True))
    return float(min(1.0, 3 * margin + 4e4 / math.prod(sides)))


class DataFit:
    """(K x - g)ᵀ N⁻¹ (K x - g), where the noise's covariance N is a sum of two parts, in units of sigma².

    One is independent from pixel to pixel, with variance 1 / `weight`: the margin and bad pixels weigh
    nothing. The other is the same everywhere, with the spectrum `coloured`. Arrays are (channel, *canvas),
    and spectra are those of brightness and the colour differences.

    Attributes:
        H, power: The blur's eigenvalues, and their squared moduli.
        clipped: Where g is only a lower bound, if anywhere.
        offset, scale: x stands for offset + scale x in the image's units.
    """

    def __init__(self, options: Splitting, problem: Problem, grain: float = 0, star_size: float = 0) -> None:
        self.effort = effort(problem)
        self._problem, self.stars, self._grain = problem, bool(options.stars), grain
        self._star_size = star_size
        self.canvas = canvas = Canvas(problem.convolution, np.dtype(np.float32))
        self.frame = (slice(None), *canvas.frame)
        self.offset, self.scale = problem.limits[0], options.contrast or problem.scale
        self.sigma = float(problem.sigma / self.scale * 3**-options.sharpness)
        observed = self._channels(problem.observed)
        self.g = np.stack([canvas.embed(plane) for plane in self._to_working(observed)])

        transfers, spectra = [canvas.transfer], [problem.noise.spectrum(canvas.shape)]
        if problem.colour:
            transfers += [canvas.transfer * problem.noise.colour_transfer(canvas.shape)] * 2
            spectra += [problem.noise.spectrum(canvas.shape, colour=True)] * 2
        self.H = np.stack(transfers)
        K, alike = problem.convolution, len(canvas.shape) == 2 and np.array_equal(self.H[0], self.H[-1])
        self._shared_blur = Blur(K.psf, canvas.shape, "periodic", K.psf_center) if alike else None  # it may beat FFTs
        self.power = np.abs(self.H) ** 2
        self._white = min(1.0, *(float(spectrum.min()) for spectrum in spectra))
        self.coloured = np.stack(spectra) - self._white

        self.weight = np.zeros_like(self.g)
        self.weight[self.frame] = 1 if problem.valid is None else self._channels(problem.valid)
        self.weight /= self._white
        if options.photon_noise:
            self.weight[self.frame] /= self._relative_variance(observed) ** 0.75  # as the priors grow with σ^1.5
        self.clipped = None
        if (clipped := observed >= problem.ceiling).any():
            self.clipped = np.zeros(self.g.shape, bool)
            self.clipped[self.frame] = clipped
        self._left_alone = None
        if self.stars and self.clipped is not None and self.g.ndim == 3:
            self._left_alone = star_target.near_saturation(self.clipped, problem.convolution.psf)
        self._as_observed = self.g.copy() if self.stars or star_size else self.g  # since `review` adds to g
        self._zero = self._to_working(np.zeros(1))
        self._floor = self._find_floor(options) if options.nonnegative else None
        self._weights: Weights | None = None

    @cached_property
    def _excused(self) -> Array:
        return np.zeros_like(self.g)

    def _relative_variance(self, channels: Array) -> Array:
        from scipy.ndimage import uniform_filter

        smooth = uniform_filter(channels, 3, axes=range(1, channels.ndim))
        return np.asarray(np.maximum(self._problem.noise.variance(smooth), _LEAST_VARIANCE))

    def _channels(self, image: Array) -> Array:
        return np.moveaxis(image, -1, 0) if self._problem.colour else image[None]

    def _to_working(self, image: Array) -> Array:
        return np.asarray((image - self.offset) / self.scale, np.float32)

    def _to_image(self, x: Array, out: Array) -> None:
        np.multiply(x, self.scale, out=out, dtype=out.dtype)
        out += self.offset

    def _find_floor(self, options: Splitting) -> Array:
        if options.stars and self.g.ndim == 3:
            ground = Ground(self._problem)
            return np.stack(
                [self.canvas.embed(ground.under_stars(plane)) for plane in self.g[self.frame]], dtype=np.float32
            )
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
        if self._shared_blur:
            planes = [self._shared_blur.apply(plane) for plane in x]
            return planes[0][None] if len(planes) == 1 else np.stack(planes)
        pointwise(operator.imul, spectra := analyse(x), self.H)
        return synthesise(spectra, self.canvas.shape)

    def review(self, explained: Array) -> None:
        """Check a result part way, given the picture that it explains, and mend the data term where it fails."""
        left = (self.g - explained)[self.frame]
        if self.stars:
            self.g[self.frame] += misfit.lost_light(left * (self.weight[self.frame] > 0), self._problem.convolution.psf)
        elif left.ndim == 3:
            if self.clipped is not None:
                np.maximum(left, 0, out=left, where=self.clipped[self.frame])
            left *= np.sqrt(self._white * self.weight[self.frame])
            self.weight[self.frame] *= misfit.trust(left, explained[self.frame], self._problem.sigma / self.scale)
            self._weights = None

    def _with_grain(self, x: Array, blurred: Array) -> Array:
        left = (self.g - blurred) * (self.weight > 0)
        return self.project(x + self._grain * misfit.grain(left, x, self._problem.sigma / self.scale))

    def _at_star_size(self, x: Array, blurred: Array) -> Array:
        left = (self._as_observed - blurred) * (self.weight > 0)
        sky = np.asarray(np.median(blurred)) if self._floor is None else self._floor
        return star_target.finished(x, blurred, left, sky, self._problem.sigma / self.scale, self._star_size)

    def step(self, x: Array, blurred: Array, done: str) -> Step:
        """The iterate in the image's own units, and the last with its grain. `blurred` is K x."""
        if done and self._grain:
            x = self._with_grain(x, blurred)
            blurred = self.blur(x)
        if self._star_size:
            x = self._at_star_size(x, blurred) if done else star_target.softened(x, self._star_size)
        if self._left_alone is not None:
            x = x + self._left_alone * (self._as_observed - x)
        misfits = pointwise(lambda fit, g: norm(fit - g), blurred[self.frame], self._as_observed[self.frame])
        residual, x = self.scale * math.hypot(*misfits), x[(slice(None), *self.canvas.scene)]
        pointwise(self._to_image, x, scene := np.empty(x.shape, self._problem.observed.dtype))
        return Step(np.moveaxis(scene, 0, -1) if self._problem.colour else scene[0], residual, done=done)

    def nearest_fit(self, z: Array, blurred: Array, coupling: float, passes: int) -> Array:
        """The x that minimises the data term plus coupling ‖x - z‖², given K z.

        With uniform weights this is one division in frequency. Lower weights mean that part of the
        misfit e is excused, and conjugate gradients find how much, going on from the last call.
        """
        from deblur_plugins.parts.kernels import splitting as kernels

        pointwise(np.subtract, self.g, blurred, e := np.empty_like(blurred))
        weights = self._weights = self._weights or Weights(self.weight)
        if self.clipped is not None:
            weights = weights.without(self.clipped & (e < 0))
        top, form = weights.top, np.empty_like(self.power)
        fused(kernels.find_form, form, self.power, self.coloured, numbers=[top / coupling, top])
        spectra = weights.excuse(e, self._excused, form, passes)
        fused(kernels.solve_fit, spectra, form, self.H, numbers=[top / coupling])
        pointwise(operator.iadd, x := synthesise(spectra, self.canvas.shape), z)
        return x
