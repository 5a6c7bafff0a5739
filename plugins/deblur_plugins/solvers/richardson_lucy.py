from collections.abc import Iterator

from pydantic import Field

from deblur_core import Problem, Solver, Step, Traits
from deblur_plugins.parts import lucy
from deblur_plugins.parts.families import CLASSIC


class RichardsonLucy(Solver):
    """Richardson-Lucy: the most likely image under photon noise.

    Problem: max Σ g log(K f + b) - K f with f ≥ 0, regularised by stopping at the noise level.
    Update: f *= Kᵀ(g / (K f + b)) / Kᵀ1, whose divisor makes it correct at the borders, extrapolated
    as by Biggs and Andrews (1997). Read-out noise is lifted above zero on both sides of the ratio.
    The result is f + b, on the input's own level.
    Reference: Richardson (1972) and Lucy (1974).
    """

    traits = Traits(
        title="Richardson-Lucy",
        family=CLASSIC,
        use="Stars and fluorescence; keeps flux, never goes below the background.",
        boundaries=("unknown", "reflexive", "periodic", "zero"),
        working_arrays=14,
    )

    background: float | None = Field(
        None, description="Level of the sky or dark current; automatic is 0 unless that is negative"
    )
    accelerate: bool = Field(True, description="Extrapolate, which needs far fewer iterations")

    def automatic(self, problem: Problem) -> dict[str, object]:
        return {"background": min(0.0, problem.limits[0] + 3 * problem.sigma)}

    def iterate(self, problem: Problem) -> Iterator[Step]:
        assert self.background is not None
        for f, residual in lucy.iterates(problem, self.background, self.accelerate):
            yield Step(f + self.background if self.background else f, residual=residual)
