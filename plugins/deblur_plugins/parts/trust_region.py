"""The trial step of Wang and Ma's subspace method: their Algorithms 2.1 and 2.3."""

import numpy as np

from deblur_core.toolkit import Array, Operator, add_scaled, dot, norm, scale_and_add
from deblur_plugins.parts.krylov import orthogonalise, unit

_STEP_BACK = 0.9995  # the paper's sigma and theta, which keep f inside the bounds
_BACKTRACK = 0.9
_TRIES = 10
_FLOOR = 1e-30


class Model:
    """The quadratic Φ(s) = gradientᵀs + ½‖K s‖² at f, whose residual is r."""

    def __init__(self, K: Operator, f: Array, r: Array) -> None:
        self.K, self.f, self.r = K, np.maximum(f, _FLOOR), r
        self.gradient = -K.adjoint(r)
        self.scaling = np.where(self.gradient > 0, self.f, 1)
        self.cauchy_direction = -(self.scaling**2) * self.gradient

    def value(self, s: Array, Ks: Array) -> float:
        return dot(self.gradient, s) + dot(Ks, Ks) / 2

    def trial_step(self, newton: Array, radius: float, beta_c: float) -> tuple[Array, Array]:
        """The step s and K s: the subspace step, moved towards Cauchy's until it does its share."""
        cauchy, K_cauchy = self._cauchy_step(radius)
        step = self._subspace_step(newton, radius)
        step = np.maximum(step, -max(_STEP_BACK, 1 - norm(step)) * self.f)
        K_step = self.K.apply(step)
        for t in _BACKTRACK ** np.arange(_TRIES):
            s, Ks = t * step + (1 - t) * cauchy, t * K_step + (1 - t) * K_cauchy
            if self.value(s, Ks) <= beta_c * self.value(cauchy, K_cauchy):
                return s, Ks
        return cauchy, K_cauchy

    def _cauchy_step(self, radius: float) -> tuple[Array, Array]:
        d, _ = unit(self.cauchy_direction)
        Kd = self.K.apply(d)
        tau = min(-dot(self.gradient, d) / (dot(Kd, Kd) or 1), radius / norm(d / self.scaling))
        if tau * (steepest := float(np.max(-d / self.f))) >= 1:
            tau = max(_STEP_BACK, 1 - 1 / steepest) / steepest
        return tau * d, tau * Kd

    def _subspace_step(self, newton: Array, radius: float) -> Array:
        from scipy.optimize import brentq

        # A basis orthonormal after scaling makes the trust region a plain disc.
        basis = [unit(self.cauchy_direction / self.scaling)[0]]
        other, _ = unit(newton / self.scaling)
        orthogonalise(other, basis)
        if norm(other) > 1e-10:
            basis.append(unit(other)[0])
        basis = [direction * self.scaling for direction in basis]
        images = [self.K.apply(direction) for direction in basis]
        curvatures, axes = np.linalg.eigh([[dot(a, b) for a in images] for b in images])
        curvatures = np.maximum(curvatures, 1e-14 * curvatures.max() + 1e-300)
        pull = -axes.T @ [dot(self.gradient, direction) for direction in basis]

        def overshoot(shift: float) -> float:
            return 1 / radius - 1 / (norm(pull / (curvatures + shift)) or 1e-300)

        shift = (
            brentq(overshoot, 0, 2 * norm(pull) / radius, xtol=1e-300, rtol=1e-8, disp=False) if overshoot(0) > 0 else 0
        )
        return np.asarray(
            sum(w * direction for w, direction in zip(axes @ (pull / (curvatures + shift)), basis, strict=True))
        )


def newton_step(model: Model, tolerance: float, noise_norm: float, reduced: bool) -> Array:
    """Solve KᵀK s = -gradient roughly, by conjugate gradients, which also stop on reaching the noise level.

    If `reduced`, pixels that the gradient presses against zero go there and are left out.
    """
    K = model.K
    free = model.f > model.gradient if reduced else np.True_
    step = np.where(free, 0, -model.f)
    r = model.r - K.apply(step) if reduced else model.r.copy()
    floor = noise_norm if norm(r) > noise_norm else 0
    p = K.adjoint(r) * free
    gamma = first = dot(p, p)
    for _ in range(50):
        if gamma <= tolerance**2 * first or norm(r) <= floor:
            break
        q = K.apply(p)
        alpha = gamma / (dot(q, q) or 1)
        add_scaled(step, alpha, p)
        s = K.adjoint(add_scaled(r, -alpha, q)) * free
        gamma, previous = dot(s, s), gamma
        scale_and_add(p, gamma / previous, s)
    return step
