"""Which solvers refuse a blur that varies. None says so beforehand, so each is given one step of a tiny problem."""

import math

import numpy as np

from deblur_core.blur.boundary import Boundary
from deblur_core.blur.operator import Blur, PsfOperator
from deblur_core.blur.varying import VaryingBlur
from deblur_core.errors import DeblurError, blame
from deblur_core.plugin.contract import Search
from deblur_core.plugin.problem import Problem
from deblur_core.run.method import Method
from deblur_core.run.steps import as_given

_SHAPE = 32, 32
_PSF = np.outer([1, 2, 1], [1, 2, 1])


def varying_refusal(solver: str) -> str:
    """Why it cannot take a blur that varies; empty if it can, or if it fails with one PSF too."""
    try:
        method = Method.create(solver, None, {})
    except DeblurError:
        return ""
    if method.solver.traits.robust:  # it is given patches, each with one PSF
        return ""
    reason = _fault(method, VaryingBlur([[_PSF, _PSF**2]], _SHAPE, method.varying_boundaries[0]))
    return "" if not reason or _fault(method, Blur(_PSF, _SHAPE, method.solver.traits.boundaries[0])) else reason


def varying_boundaries(solver: str) -> tuple[Boundary, ...]:
    return Method.create(solver, None, {}).varying_boundaries


def _fault(method: Method, blur: PsfOperator) -> str:
    """The denoiser is left out and nothing is tuned, as either could take seconds."""
    problem = Problem(
        blur=blur,
        observed=np.random.default_rng(0).random(_SHAPE, np.float32),
        sigma=0.01,
        limits=(0, 1),
        whole=_SHAPE,
        white=1,
        ceiling=math.inf,
        linear_light=False,
        valid=None,
        _denoise=lambda image, *_: image,
    )
    try:
        with blame(method.solver_label):
            wishes = dict(method.solver.automatic(as_given(method, problem)[0]))
            method = method.with_params({name: w.high if isinstance(w, Search) else w for name, w in wishes.items()})
            next(iter(method.solver.iterate(as_given(method, problem)[0])), None)
    except DeblurError as error:
        return str(error)
    return ""
