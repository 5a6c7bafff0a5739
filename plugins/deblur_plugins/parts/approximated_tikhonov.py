"""The preconditioner of AIT-GP and PISTA."""

from typing import Literal

import numpy as np
from pydantic import Field

from deblur_core import Blur, Problem, Solver, StopRule
from deblur_core.toolkit import Array, diagonalise, irfft, laplacian, multiplicity, norm, rfft

Penalty = Literal["laplacian", "h"]
_LOG_ALPHAS = (-30.0, 16.0)
_LARGEST_SHARE = 0.99  # the paper's qₙ tends to 1 at the noise level, which it then never quite reaches


class ApproximatedTikhonov(Solver):
    penalty: Penalty = Field("laplacian", description="R: the Laplacian, or h(CC*) = (1 - CC* / ‖C‖²)⁴")
    rho: float = Field(1e-3, gt=0, lt=0.5, description="How far the periodic blur may differ from the true one")
    q: float = Field(0.7, gt=0, lt=1, description="The share of the residual that each step should leave")

    def stop_rule(self) -> StopRule:
        return StopRule(discrepancy=(1 + 2 * self.rho) / (1 - 2 * self.rho))


class Preconditioner:
    """P = C*(CC* + αR)⁻¹, where C is the periodic blur, with α chosen afresh for each residual.

    The printed equation for α has a constant c that is 1e-15 for the paper's own h. This solves
    ‖αR(CC* + αR)⁻¹ r‖ = qₙ‖r‖ instead, which is the same where R = I.
    """

    def __init__(self, method: ApproximatedTikhonov, problem: Problem, structured: bool) -> None:
        self._method, self._delta, self._blur = method, problem.noise_norm, problem.convolution
        K, real = self._blur, problem.observed.dtype
        self._structured = structured and K.boundary != "periodic"
        values = diagonalise(Blur(K.psf, K.shape, "periodic", K.psf_center)).values
        squares = np.abs(values) ** 2
        penalty = laplacian(K.shape) if method.penalty == "laplacian" else (1 - squares / squares.max()) ** 4
        self._conjugate = values.conj().astype(np.result_type(real, np.complex64))
        self._squares, self._penalty = squares.astype(real), (penalty + 1e-15).astype(real)
        self._ratio = self._squares / self._penalty
        self.alpha = 1.0

    def __call__(self, r: Array) -> Array:
        rho, shape = self._method.rho, r.shape
        share = min(max(self._method.q, 2 * rho + (1 + rho) * self._delta / (norm(r) or 1)), _LARGEST_SHARE)
        spectrum = rfft(r)
        self.alpha = self._solve_for_alpha(multiplicity(shape) * np.abs(spectrum) ** 2, share)
        gain = self._conjugate / (self._squares + self.alpha * self._penalty)
        if not self._structured:
            return irfft(gain * spectrum, shape)
        mask = np.fft.fftshift(irfft(gain, shape))
        return Blur(mask, shape, self._blur.boundary).apply(r) * float(mask.sum(dtype=np.float64))

    def _solve_for_alpha(self, power: Array, share: float) -> float:
        from scipy.optimize import brentq

        power = power / (power.sum() or 1)

        def surplus(log_alpha: float) -> float:
            return float(np.sum(power / (1 + self._ratio * float(np.exp(-log_alpha))) ** 2)) - share**2

        low, high = _LOG_ALPHAS
        if surplus(high) <= 0:  # the residual lies mostly where R is blind, as its mean does
            return float(np.exp(high))
        return float(np.exp(low if surplus(low) >= 0 else brentq(surplus, low, high, xtol=1e-3)))
