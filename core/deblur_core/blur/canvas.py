"""A periodic frame round the image, on which any blur is a product of FFTs."""

import numpy as np

from deblur_core.blur.boundary import Extension
from deblur_core.blur.fourier import fast_shape, irfft, laplacian, rfft, transfer
from deblur_core.blur.operator import Blur
from deblur_core.numerics.arrays import Array, dot, window

_SLACK = 4  # samples between the two margins, in which opposite edges can meet smoothly


class Canvas:
    """Where `blur.apply(x)` equals a periodic blur, cropped to the frame.

    Attributes:
        shape: The canvas's shape, without channels.
        frame: Where the observed image lies on it.
        scene: Where `blur.domain` lies on it.
        transfer: The periodic blur's eigenvalues, laid out as `rfft` does.
    """

    def __init__(self, blur: Blur, dtype: np.dtype[np.floating]) -> None:
        psf, center = blur.psf, blur.psf_center
        inner = blur.shape[: psf.ndim]
        self._extension = None
        if blur.boundary == "periodic":
            self.shape, before = inner, (0,) * psf.ndim
        else:
            self.shape = fast_shape([n + size - 1 + _SLACK for n, size in zip(inner, psf.shape, strict=True)])
            before = tuple(size - 1 - c + _SLACK // 2 for size, c in zip(psf.shape, center, strict=True))
        self.frame = self.scene = window(before, inner)
        if blur.boundary == "unknown":
            self.scene = window((_SLACK // 2,) * psf.ndim, blur.domain)
        elif blur.boundary != "periodic":
            after = tuple(total - part.stop for total, part in zip(self.shape, self.frame, strict=True))
            self._extension = Extension(inner, before, after, blur.boundary)
        self.transfer = transfer(psf.astype(dtype), center, self.shape)

    @property
    def constrained(self) -> bool:
        """Whether the boundary model ties the margin to the frame."""
        return self._extension is not None

    def project(self, x: Array) -> Array:
        """The nearest canvas whose margin obeys the boundary model."""
        return self._extension.project(x) if self._extension else x

    def embed(self, image: Array) -> Array:
        """Place one channel in the frame, and blend each edge into the opposite one."""
        for axis, (part, total) in enumerate(zip(self.frame, self.shape, strict=True)):
            lines = np.moveaxis(image, axis, 0)
            gap = total - len(lines)
            share = np.sin(np.pi / 2 * np.arange(1, gap + 1, dtype=image.dtype) / (gap + 1)) ** 2
            margin = lines[-1] + np.multiply.outer(share, lines[0] - lines[-1])
            pieces = margin[gap - part.start :], lines, margin[: gap - part.start]
            image = np.concatenate([np.moveaxis(piece, 0, axis) for piece in pieces], axis)
        return np.ascontiguousarray(image)

    def complete(self, image: Array, sigma: float, iterations: int = 40) -> Array:
        """Embed one channel, with the margin that the blur of a smooth scene would most likely give.

        Eliminating x from ‖Kx - y‖² + λ‖∇x‖² leaves a quadratic form in y that is diagonal in
        frequency; conjugate gradients minimise it over the margin (after Reeves, 2005).
        """
        offset = image.dtype.type(image.mean())
        y = self.embed(image - offset)
        slope = max(float(np.mean(np.diff(y, axis=axis) ** 2)) for axis in range(y.ndim))
        penalty = max(sigma**2 / (4 * slope + sigma**2), 1e-5) * laplacian(self.shape)
        form = penalty / (np.abs(self.transfer) ** 2 + penalty)

        def on_margin(values: Array) -> Array:
            product = irfft(form * rfft(values), self.shape)
            product[self.frame] = 0
            return product

        direction = residual = -on_margin(y)
        size = first = dot(residual, residual)
        for _ in range(iterations):
            product = on_margin(direction)
            if size <= 1e-8 * first or (curvature := dot(direction, product)) <= 0:
                break
            y += size / curvature * direction
            residual = residual - size / curvature * product
            size, previous = dot(residual, residual), size
            direction = residual + size / previous * direction
        return np.asarray(y + offset)
