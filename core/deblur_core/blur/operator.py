"""The linear operators K that solvers invert."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Self, cast

import numpy as np
from numpy.typing import ArrayLike

from deblur_core.blur.boundary import Boundary, Extension, check_boundary
from deblur_core.blur.convolution import Engine, Extended, Fourier, choose_engine, transform_engine
from deblur_core.blur.psf import is_symmetric, normalise_psf
from deblur_core.blur.psf import psf_center as checked_center
from deblur_core.control import checkpoint
from deblur_core.errors import DeblurError
from deblur_core.numerics.arrays import Array, Shape, Window, as_float, as_real, join_channels, norm, size_text, window


class Operator(ABC):
    """A linear map from scenes to observed images.

    Attributes:
        shape: The observed image's shape.
        domain: The scene's shape.
    """

    shape: Shape
    domain: Shape

    @abstractmethod
    def apply(self, x: Array) -> Array:
        """K x, as a new array."""

    @abstractmethod
    def adjoint(self, y: Array) -> Array:
        """Kᵀ y, as a new array."""

    def crop(self, x: Array) -> Array:
        """The part of a scene that lies in the frame."""
        return x

    @cached_property
    def norm(self) -> float:
        """The largest singular value, by power iteration. Gradient steps must stay under 2 / norm²."""
        x = np.random.default_rng(0).random(self.domain, np.float32)
        for _ in range(20):
            x = self.adjoint(self.apply(x / norm(x)))
        return float(np.sqrt(norm(x)))


class PsfOperator(Operator):
    """What `Blur` and `VaryingBlur` share: a boundary model, channels, and cutting out.

    Attributes:
        psf_shape: The size of one PSF, with as many axes as the blur runs over.
    """

    def __init__(self, psf: Array, shape: Sequence[int], boundary: Boundary, psf_center: Sequence[int] | None) -> None:
        self.psf_shape: Shape = psf.shape
        self.psf_center = checked_center(psf, psf_center)
        self.boundary = check_boundary(boundary)
        self.shape = tuple(map(int, shape))
        self.axes = psf.ndim
        if len(self.shape) - self.axes not in (0, 1) or min(self.shape) < 1:
            raise DeblurError(f"A {size_text(psf.shape)} PSF cannot blur an image of shape {self.shape}.")
        self._frame_shape, channels = self.shape[: self.axes], self.shape[self.axes :]
        self._before = tuple(size - 1 - c for size, c in zip(psf.shape, self.psf_center, strict=True))
        self._engines: dict[type, Engine] = {}
        self._frame: Window = ()
        self.domain = self.shape
        if boundary == "unknown":
            self._frame = window(self._before, self._frame_shape)
            scene = (n + size - 1 for n, size in zip(self._frame_shape, psf.shape, strict=True))
            self.domain = (*scene, *channels)

    @property
    @abstractmethod
    def weights(self) -> Array:
        """The PSF, or the grid of them."""

    @abstractmethod
    def _like(self, weights: Array, shape: Shape, boundary: Boundary, center: Shape, corner: Shape) -> "PsfOperator":
        """Another of this kind, for an image whose first pixel lies at `corner` of this one's."""

    @abstractmethod
    def _make_engine(self, weights: Array) -> Engine: ...

    def apply(self, x: Array) -> Array:
        return self._each_channel(x, self.domain, lambda engine: engine.apply)

    def adjoint(self, y: Array) -> Array:
        return self._each_channel(y, self.shape, lambda engine: engine.adjoint)

    def crop(self, x: Array) -> Array:
        return x[self._frame]

    def pad(self, image: Array) -> Array:
        """A scene that shows `image` in the frame and repeats its edge in any margin."""
        widths = [(part.start, n - part.stop) for part, n in zip(self._frame, self.domain, strict=False)]
        return np.pad(image, widths + [(0, 0)] * (image.ndim - len(widths)), mode="edge")

    def for_image(self, shape: Shape, boundary: Boundary, corner: Shape = ()) -> Self:
        """The same blur for a cut-out of `shape` that starts at `corner`, or for other channels."""
        return cast(Self, self._like(self.weights, shape, boundary, self.psf_center, corner))

    def flipped(self, boundary: Boundary) -> Self:
        """The blur by the PSF turned half round. For one PSF and a periodic or zero boundary, that is the adjoint."""
        turned = np.flip(self.weights, tuple(range(-self.axes, 0)))
        return cast(Self, self._like(turned, self.shape, boundary, self._before, ()))

    def without_negatives(self) -> Self:
        return cast(Self, self._like(self.weights.clip(0), self.shape, self.boundary, self.psf_center, ()))

    def _each_channel(self, values: Array, shape: Shape, pick: Callable[[Engine], Callable[[Array], Array]]) -> Array:
        checkpoint()
        array = as_float(as_real(values, "image"))
        if array.shape != shape:
            raise DeblurError(f"This {self.boundary}-boundary blur needs shape {shape}, not {array.shape}.")
        dtype = array.dtype.type
        if dtype not in self._engines:
            self._engines[dtype] = self._make_engine(self.weights.astype(dtype))
        act = pick(self._engines[dtype])
        if array.ndim == self.axes:
            return act(array)
        return join_channels([act(plane) for plane in np.moveaxis(array, -1, 0)])


class Blur(PsfOperator):
    """Convolution with a PSF, over as many axes as the PSF has.

    Args:
        psf: The point spread function. It is normalised to sum 1.
        shape: The observed image's shape. One axis more than the PSF has means channels, last.
        boundary: What lies outside the frame. With "unknown" the scene is larger than the frame,
            by the PSF's size less one.
        psf_center: The PSF's index that stays in place; size // 2 on each axis by default.

    >>> Blur([[1, 1, 1]], (2, 4), "unknown").domain
    (2, 6)
    """

    def __init__(
        self,
        psf: ArrayLike,
        shape: Sequence[int],
        boundary: Boundary = "reflexive",
        psf_center: Sequence[int] | None = None,
    ) -> None:
        self.psf = normalise_psf(psf)
        self.psf.flags.writeable = False
        super().__init__(self.psf, shape, boundary, psf_center)

    @property
    def weights(self) -> Array:
        return self.psf

    @property
    def symmetric(self) -> bool:
        """Whether the PSF equals its mirror image along every axis."""
        return is_symmetric(self.psf, self.psf_center)

    @cached_property
    def norm(self) -> float:
        if self.boundary == "antireflexive" or (self.boundary == "reflexive" and not self.symmetric):
            return super().norm
        return float(np.abs(self.psf).sum())

    def _like(self, weights: Array, shape: Shape, boundary: Boundary, center: Shape, corner: Shape) -> "Blur":
        return Blur(weights, shape, boundary, center)

    def _make_engine(self, weights: Array) -> Engine:
        shape, center = self._frame_shape, self.psf_center
        engine = choose_engine(weights, shape)
        if engine is None and self.boundary in ("periodic", "zero"):
            return Fourier.same(weights, center, shape, self.boundary == "periodic")
        engine = engine or transform_engine(weights, shape)
        if self.boundary == "unknown":
            return engine
        return Extended(engine, Extension(shape, self._before, center, self.boundary))


class Matrix(Operator):
    """A square dense matrix acting on 1-D signals, for blurs that are not convolutions."""

    def __init__(self, matrix: ArrayLike) -> None:
        self._matrix = as_real(matrix, "matrix").astype(np.float64)
        self.shape = self.domain = self._matrix.shape[:1]
        if self._matrix.shape != self.shape * 2 or not np.isfinite(self._matrix).all():
            raise DeblurError(f"The matrix must be square and finite; its shape is {self._matrix.shape}.")

    def apply(self, x: Array) -> Array:
        return np.asarray(self._matrix @ x, as_float(x).dtype)

    def adjoint(self, y: Array) -> Array:
        return np.asarray(y @ self._matrix, as_float(y).dtype)
