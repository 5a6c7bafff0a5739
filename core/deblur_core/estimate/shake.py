"""Blind estimation of an arbitrary kernel, coarse to fine.

At each scale, an L0 gradient prior predicts the scene's sharp edges (Xu, Zheng and Jia, 2013), and
non-negative least squares on gradients finds the kernel that blurs them into the picture. The
kernel's frame follows its support from scale to scale, so no size has to be given.
"""

import math
from collections.abc import Callable

import numpy as np

from deblur_core.blur.canvas import Canvas
from deblur_core.blur.fourier import fast_shape, irfft, laplacian, rfft
from deblur_core.blur.operator import Blur
from deblur_core.blur.psf import centroid
from deblur_core.numerics.arrays import Array, window

_RATIO = 2**0.5  # between scales
_COARSEST = 52  # pixels on the shorter side
_COMPACT_LEVELS, _COMPACT_REACH = 4, 16
_FIRST_WEIGHT, _DECAY = 0.02, 1.12  # of the edge prior: only the strongest edges at first, then more
_JUDGING_WEIGHT = 2e-3
_STIFFEST = 20  # the coupling at which the splitting ends
_DAMPING = 0.2  # on the kernel; it keeps a wrong start from hardening into specks


def estimate_shake(grey: Array, show: Callable[[Array, float], None], compact: bool = False) -> Array:
    """`grey` is float32 on a 0..1 scale.

    `show` gets the kernel as it forms, and the share of the work done. Long parallel structures pass for a long
    blur at coarse scales; `compact` leaves those scales out, and so finds only kernels of moderate size.
    """
    levels = max(0, round(math.log(min(grey.shape) / _COARSEST, _RATIO)))
    levels = min(levels, _COMPACT_LEVELS) if compact else levels
    kernel = np.pad(np.ones((1, 1), np.float32), 3)
    weight = _FIRST_WEIGHT
    for level in range(levels, -1, -1):
        image = _resized(grey, _RATIO**-level)
        rounds, least_weight, faint = (6, 1.5e-3, 0.06) if level else (8, 7e-4, 0.025)
        filled = None
        for number in range(1, rounds + 1):
            edges, filled = _sharp_edges(image, kernel, weight, filled)
            kernel = _tidy(_fit_kernel(edges, image, kernel), faint)
            weight = max(weight / _DECAY, least_weight)
            show(kernel, 2.0 ** -(level + 1) * (1 + number / rounds))
        reach = min(min(image.shape) / 3, _COMPACT_REACH * _RATIO ** (1 - level) if compact else math.inf)
        kernel = _reframed(kernel, _RATIO if level else 1, int(level > 0), reach)
    return kernel


def _resized(image: Array, factor: float) -> Array:
    from PIL import Image

    size = [max(1, round(n * factor)) for n in image.shape[::-1]]
    return np.asarray(Image.fromarray(image).resize(size, Image.Resampling.BICUBIC)) if factor < 1 else image


def _gradients(x: Array) -> Array:
    out = np.empty((2, *x.shape), np.float32)
    np.subtract(x[1:], x[:-1], out=out[0, :-1])
    np.subtract(x[:, 1:], x[:, :-1], out=out[1, :, :-1])
    out[0, -1], out[1, :, -1] = x[0] - x[-1], x[:, 0] - x[:, -1]
    return out


def _sparse_scene(canvas: Canvas, y: Array, weight: float) -> tuple[Array, Array]:
    """The gradients of x = argmin ‖k * x - y‖² + weight ‖∇x‖₀, and k * x."""
    data, power, roughness = canvas.transfer.conj() * rfft(y), np.abs(canvas.transfer) ** 2, laplacian(canvas.shape)
    x, coupling = y, 2 * weight
    while coupling < _STIFFEST:
        g = _gradients(x)
        g *= g[0] ** 2 + g[1] ** 2 >= weight / coupling
        pull = np.roll(g[0], 1, 0) - g[0] + np.roll(g[1], 1, 1) - g[1]
        spectrum = (data + coupling * rfft(pull)) / (power + coupling * roughness)
        x = irfft(spectrum.copy(), canvas.shape)
        coupling *= 3
    return _gradients(x)[(slice(None), *canvas.frame)], irfft(spectrum * canvas.transfer, canvas.shape)


def _sharp_edges(image: Array, kernel: Array, weight: float, filled: Array | None) -> tuple[Array, Array]:
    """The scene's strong gradients, and the image with the margin that the scene implies."""
    canvas = Canvas(Blur(kernel, image.shape, "unknown"), image.dtype)
    g, y = _sparse_scene(canvas, canvas.embed(image) if filled is None else filled, weight)
    y[canvas.frame] = image
    return g * (g[0] ** 2 + g[1] ** 2 >= 0.3 * weight), y


def edge_energy(image: Array, kernel: Array) -> float:
    """The least ‖k * x - y‖² + weight ‖∇x‖₀ a pixel. A wrong kernel needs many more edges, to ring with."""
    canvas = Canvas(Blur(kernel, image.shape, "unknown"), image.dtype)
    g, y = _sparse_scene(canvas, canvas.complete(image, 0.01, 10), _JUDGING_WEIGHT)
    edges = np.minimum(_STIFFEST * (g[0] ** 2 + g[1] ** 2), _JUDGING_WEIGHT)
    return float(np.mean((y[canvas.frame] - image) ** 2 + edges)) + 1e-12


def _fit_kernel(edges: Array, image: Array, kernel: Array) -> Array:
    """argmin ‖edges * k - ∇image‖² + γ‖k‖² with k ≥ 0, from correlations, by projected gradients."""
    (height, width), shape = kernel.shape, fast_shape(image.shape)
    inside = np.zeros_like(edges)  # edges whose blur reaches outside the frame say nothing sure
    keep = np.s_[:, height // 2 : -(height // 2) - 1, width // 2 : -(width // 2) - 1]
    inside[keep] = edges[keep]
    sharp, blurred = (np.stack([rfft(g, shape) for g in pair]) for pair in (inside, _gradients(image)))
    auto = irfft(np.sum(sharp.conj() * sharp, axis=0), shape)
    cross = irfft(np.sum(sharp.conj() * blurred, axis=0), shape)
    if auto[0, 0] <= 0:
        return kernel
    small = fast_shape((2 * height - 1, 2 * width - 1))
    lags = np.ix_(np.arange(1 - height, height), np.arange(1 - width, width))
    wrapped = np.zeros(small, np.float32)
    wrapped[lags] = auto[lags] / auto[0, 0]
    gram = rfft(wrapped).real + _DAMPING
    target = cross[np.ix_(np.arange(height) - height // 2, np.arange(width) - width // 2)] / auto[0, 0]
    step, frame = 1 / float(gram.max()), window((0, 0), kernel.shape)
    k = ahead = kernel
    for n in range(40):
        k, previous = np.maximum(ahead + step * (target - irfft(gram * rfft(ahead, small), small)[frame]), 0), k
        ahead = k + n / (n + 3) * (k - previous)
    return k if k.any() else kernel


def _tidy(kernel: Array, cut: float) -> Array:
    """Drop faint values and stray specks, and move the centroid to the middle."""
    from scipy import ndimage

    kernel = kernel * (kernel >= cut * kernel.max())
    labels, _ = ndimage.label(kernel, np.ones((3, 3)))
    masses = np.bincount(labels.ravel(), kernel.ravel())
    kernel = kernel * (masses >= min(0.04 * masses.sum(), masses.max()))[labels]
    shift = np.rint(np.array(kernel.shape) // 2 - centroid(kernel))
    kernel = ndimage.shift(kernel, shift, order=0)
    return np.asarray(kernel / kernel.sum())


def _reframed(kernel: Array, zoom: float, margin: int, largest: float) -> Array:
    """Enlarge by `zoom` about the middle, in a frame that leaves `margin` round the support."""
    from scipy import ndimage

    middle = np.array(kernel.shape) // 2
    reach = np.abs(np.argwhere(kernel > 0) - middle).max(axis=0)
    half = np.minimum(np.ceil((reach + margin + 0.15 * reach * margin) * zoom), largest).astype(int)
    grid = np.mgrid[-half[0] : half[0] + 1, -half[1] : half[1] + 1] / zoom + middle[:, None, None]
    enlarged = ndimage.map_coordinates(kernel, grid, order=1, mode="grid-constant")
    return np.asarray(enlarged / enlarged.sum())
