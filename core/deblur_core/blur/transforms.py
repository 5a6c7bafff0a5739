"""Writing a blur as K = synthesise ∘ diag(values) ∘ analyse."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from deblur_core.blur.fourier import irfft, multiplicity, rfft, transfer
from deblur_core.blur.operator import Blur
from deblur_core.errors import DeblurError
from deblur_core.numerics.arrays import Array


@dataclass(frozen=True, eq=False)
class Diagonal:
    """`synthesise(analyse(g) / values)` solves K f = g for one channel; filters go in between.

    The antireflexive transform is not orthogonal, and the Kronecker one is of a separable approximation.

    Attributes:
        values: Eigenvalues or singular values.
        counts: How many of them each entry stands for, as a real FFT keeps only half.
    """

    values: Array
    counts: Array
    analyse: Callable[[Array], Array]
    synthesise: Callable[[Array], Array]


def diagonalise(blur: Blur, *, kronecker: bool = False) -> Diagonal:
    """By FFT, DCT or the antireflexive transform where one applies, else by a Kronecker approximation."""
    if blur.boundary == "unknown":
        raise DeblurError("The unknown boundary has no fast transform. Declare Traits(square=True).")
    if not kronecker and blur.boundary == "periodic":
        return _fourier(blur)
    if not kronecker and blur.boundary != "zero" and blur.symmetric:
        if blur.boundary == "reflexive":
            return _cosine(blur)
        if min(blur.shape) > 2:
            return _antireflexive(blur)
    return _kronecker(blur)


def _fourier(blur: Blur) -> Diagonal:
    root = float(np.sqrt(np.prod(blur.shape)))
    values = transfer(blur.psf, blur.psf_center, blur.shape)
    counts = np.broadcast_to(multiplicity(blur.shape), values.shape)
    return Diagonal(values, counts, lambda g: rfft(g) / root, lambda c: irfft(c * root, blur.shape))


def _along_axes(matrices: list[Array], array: Array) -> Array:
    for axis, matrix in enumerate(matrices):
        array = np.moveaxis(np.tensordot(matrix, array, (1, axis)), 0, axis)
    return array


def _symbol(blur: Blur, angles: list[Array]) -> Array:
    """A symmetric PSF's frequency response on a grid of angles."""
    offsets = [np.arange(size) - c for size, c in zip(blur.psf.shape, blur.psf_center, strict=True)]
    return _along_axes([np.cos(np.outer(*pair)) for pair in zip(angles, offsets, strict=True)], blur.psf)


def _cosine(blur: Blur) -> Diagonal:
    from scipy import fft

    values = _symbol(blur, [np.pi * np.arange(n) / n for n in blur.shape])
    return Diagonal(values, np.ones_like(values), partial(fft.dctn, norm="ortho"), partial(fft.idctn, norm="ortho"))


def _antireflexive(blur: Blur) -> Diagonal:
    """The eigenvectors are two ramps, which a symmetric blur keeps, and the sines between the ends."""
    from scipy import fft

    def transform(array: Array, inverse: bool) -> Array:
        array = array.astype(np.float64)
        for axis, n in enumerate(array.shape):
            lines = np.moveaxis(array, axis, -1)
            ramp = np.linspace(0, 1, n)
            ramps, length = np.stack([ramp[::-1], ramp])[:, 1:-1], np.linalg.norm(ramp)
            ends, inside = lines[..., :: n - 1], lines[..., 1:-1]
            if inverse:
                ends /= length
                inside[:] = fft.dst(inside, 1, norm="ortho") + ends @ ramps
            else:
                inside[:] = fft.dst(inside - ends @ ramps, 1, norm="ortho")
                ends *= length
        return array

    values = _symbol(blur, [np.pi * (np.arange(n) % (n - 1)) / (n - 1) for n in blur.shape])
    return Diagonal(values, np.ones_like(values), partial(transform, inverse=False), partial(transform, inverse=True))


def _kronecker(blur: Blur) -> Diagonal:
    if blur.psf.ndim > 2:
        raise DeblurError(f"A volume has no fast transform for this PSF and the {blur.boundary} boundary. Use unknown.")
    factors = [blur.psf]
    if blur.psf.ndim == 2:
        u, _, vt = np.linalg.svd(blur.psf)
        factors = [u[:, 0] * np.sign(u[:, 0].sum()), vt[0] * np.sign(vt[0].sum())]
    svds = [
        np.linalg.svd(Blur(factor, (n, n), blur.boundary, [center]).apply(np.eye(n)))
        for factor, n, center in zip(factors, blur.shape, blur.psf_center, strict=True)
    ]
    values = svds[0].S if len(svds) == 1 else np.outer(svds[0].S, svds[1].S)
    analyse, synthesise = (
        partial(_along_axes, [svd.U.T for svd in svds]),
        partial(_along_axes, [svd.Vh.T for svd in svds]),
    )
    return Diagonal(values, np.ones_like(values), analyse, synthesise)
