"""The Tikhonov step of ForWaRD and of the decoupled method."""

import numpy as np

from deblur_core import Blur, Problem
from deblur_core.toolkit import Array, add_scaled, diagonalise, dot, irfft, rfft, scale_and_add


class DeblurringStep:
    """Solves (KᵀK + alpha I) f = Kᵀg + alpha prior: by FFT or DCT where exact, else by preconditioned CG.

    Attributes:
        noise: The power spectrum of the noise that reaches the solution.
    """

    def __init__(self, problem: Problem, alpha: float) -> None:
        K = self._blur = problem.convolution
        self._alpha, self._data = alpha, K.adjoint(problem.observed)
        circulant = diagonalise(Blur(K.psf, K.shape, "periodic", K.psf_center))
        squares = (np.abs(circulant.values) ** 2).astype(problem.observed.dtype)
        self._circulant = squares + alpha
        self.noise = problem.sigma**2 * squares / self._circulant**2
        self._cosine = diagonalise(K) if K.boundary == "reflexive" and K.symmetric else None

    def solve(self, prior: Array) -> Array:
        right = self._data + self._alpha * prior
        if self._blur.boundary == "periodic":
            return self._precondition(right)
        if K := self._cosine:
            return K.synthesise(K.analyse(right) / (K.values**2 + self._alpha)).astype(right.dtype)
        return self._conjugate_gradients(right, prior.copy())

    def _precondition(self, r: Array) -> Array:
        return irfft(rfft(r) / self._circulant, r.shape)

    def _normal(self, f: Array) -> Array:
        return add_scaled(self._blur.adjoint(self._blur.apply(f)), self._alpha, f)

    def _conjugate_gradients(self, right: Array, f: Array) -> Array:
        r = right - self._normal(f)
        p = self._precondition(r)
        size = dot(r, p)
        enough = max(1e-5 * size, 1e-13 * dot(right, right))
        for _ in range(200):
            if size <= enough:
                break
            q = self._normal(p)
            step = size / dot(p, q)
            add_scaled(f, step, p)
            z = self._precondition(add_scaled(r, -step, q))
            size, previous = dot(r, z), size
            scale_and_add(p, size / previous, z)
        return f
