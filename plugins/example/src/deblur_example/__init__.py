import numpy as np
import scipy.ndimage
from pydantic import Field

from deblur_core import Denoiser, Solver, Step


class Landweber(Solver):
    """Gradient descent on the squared residual."""

    step: float = Field(1.0, gt=0, lt=2, description="Step length")

    def iterate(self, problem):
        x = problem.start()
        r = problem.observed - problem.blur.apply(x)
        while True:
            x = x + self.step * problem.blur.adjoint(r)
            r = problem.observed - problem.blur.apply(x)
            yield Step(x, residual=float(np.linalg.norm(r)))


class LocalMean(Denoiser):
    """Local mean."""

    size: int = Field(3, ge=1, le=15, description="Window width")

    def __call__(self, image, sigma):
        return scipy.ndimage.uniform_filter(image, self.size)
