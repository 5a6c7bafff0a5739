from collections.abc import Generator

import numpy as np
from pydantic import Field

from deblur_core import Problem, Solver, Step, StopRule, Traits
from deblur_core.toolkit import diagonalise, laplacian
from deblur_plugins.parts.families import CLASSIC
from deblur_plugins.parts.spectral import DIRECT, least_on_log_scale


class Wiener(Solver):
    """The Wiener filter, for a scene whose power falls as 1 / frequency², as most do.

    Problem: min ‖g - K f‖² + balance ‖∇f‖², where balance is the noise's variance over the gradient's.
    Solution: F = H* G / (|H|² + balance |D|²). Automatic balance maximises the likelihood of g.
    """

    traits = Traits(
        title="Wiener",
        family=CLASSIC,
        use="Instant and dependable; softer than auto.",
        boundaries=("unknown", "periodic"),
        square=True,
    )

    balance: float | None = Field(None, gt=0, le=1e4, description="Noise against detail; larger is smoother")

    def stop_rule(self) -> StopRule:
        return StopRule()

    def automatic(self, problem: Problem) -> dict[str, object]:
        K = diagonalise(problem.convolution)
        power = np.abs(K.analyse(problem.observed.astype(np.float64)) / problem.sigma) ** 2
        roughness = laplacian(problem.observed.shape)
        varying = roughness > 0
        signal, power = np.abs(K.values[varying]) ** 2 / roughness[varying], power[varying]

        def surprise(balance: float) -> float:
            variance = 1 + signal / balance
            return float(np.sum(np.log(variance) + power / variance))

        return {"balance": least_on_log_scale(surprise, 1e-7, 1e3)}

    def iterate(self, problem: Problem) -> Generator[Step, None, str]:
        assert self.balance is not None
        K = diagonalise(problem.convolution)
        gain = K.values.conj() / (np.abs(K.values) ** 2 + self.balance * laplacian(problem.observed.shape))
        yield Step(K.synthesise(gain * K.analyse(problem.observed)), done=DIRECT)
        return DIRECT
