"""`restore`: the one way in for the window, the command line and Python."""

import time
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from deblur_core.blur.boundary import Boundary
from deblur_core.blur.operator import Blur, Operator, PsfOperator
from deblur_core.blur.psf import off_centre_note
from deblur_core.capture.capture import Capture
from deblur_core.control import Cancelled, Control, controlled_by, report
from deblur_core.errors import OUT_OF_MEMORY, DeblurError
from deblur_core.io.picture import Picture
from deblur_core.numerics.arrays import Array, float_type, subsample, value_range
from deblur_core.numerics.blas import one_blas_thread
from deblur_core.plugin.contract import DEFAULT_SOLVER, Denoiser, Solver
from deblur_core.plugin.problem import psf_operator
from deblur_core.run.loop import OnStep, Outcome, iterate
from deblur_core.run.method import Method
from deblur_core.run.patches import needs_patches, plan_patches, with_one_psf
from deblur_core.run.prepare import check_truth, make_operator, make_problem
from deblur_core.run.reduction import Reduction, plan_reduction
from deblur_core.run.result import Result
from deblur_core.run.settings import Settings, Stop
from deblur_core.run.stacks import is_in_parts, restore_stack
from deblur_core.run.stopping import CANCELLED, Stopper
from deblur_core.run.tiles import cut_boundary, plan_tiles, sample_of
from deblur_core.run.tiling import TiledRun
from deblur_core.run.tuning import fill_automatic
from deblur_core.run.unexplained import keep_unexplained

__all__ = ["Result", "restore"]


@one_blas_thread()
def restore(
    image: ArrayLike | Picture | Capture,
    psf: ArrayLike | Operator,
    solver: str | Solver = DEFAULT_SOLVER,
    denoiser: str | Denoiser | None = None,
    params: Mapping[str, Any] | None = None,
    boundary: Boundary | None = None,
    psf_center: Sequence[int] | None = None,
    noise_sigma: float | None = None,
    truth: ArrayLike | None = None,
    stop: Stop = "auto",
    max_iterations: int | None = None,
    on_step: OnStep | None = None,
    *,
    linear_light: bool | None = None,
    memory_mb: int | None = None,
    control: Control | None = None,
) -> Result:
    """Sharpen `image`, which `psf` has blurred. Inputs are never modified.

    Args:
        image: (H, W) or (H, W, 3), or a signal or volume with as many axes as the PSF. Any real
            dtype and value range. float64 gives float64, all else float32. Or a `Picture` from
            `read_image`, whose file can tell more than its pixels. A picture's stack is restored plane by plane,
            or with a 3-D PSF volume by volume.
        psf: Convolved, not correlated, and normalised to sum 1. Or a `Matrix`. For a blur that varies,
            a `VaryingBlur` or its (rows, columns, h, w) array.
        solver: A plugin's name, or an instance.
        denoiser: Likewise, for solvers that take one. None is the solver's default.
        params: Such as {"step": 0.5, "denoiser.size": 5}. None as a value means automatic.
        boundary: What lies outside the frame. None is the solver's best.
        psf_center: The PSF's index that stays in place; size // 2 on each axis by default.
        noise_sigma: In the image's units. None estimates it.
        truth: For the error curve only; it never steers the result.
        stop: The solver's own rule ("auto"), "discrepancy", "change" or "none".
        max_iterations: None is the solver's own cap.
        on_step: Called with a `Progress` after each iteration.
        linear_light: Undo a photo's sRGB curve while deblurring. None leaves it to the recommended
            methods, which do so if the picture shows that it was blurred before the curve was applied.
        memory_mb: The working memory beyond which a picture is restored in tiles; 1024 by default.
        control: Lets another thread pause or cancel. A cancelled run returns its current image.

    Raises:
        DeblurError: For bad input or a failing plugin, with the cause.
    """
    began = time.perf_counter()
    settings = Settings().updated(
        params=params or {},
        boundary=boundary,
        psf_center=psf_center,
        noise_sigma=noise_sigma,
        stop=stop,
        max_iterations=max_iterations,
        memory_mb=memory_mb,
        linear_light=linear_light,
    )
    if isinstance(image, Picture) and is_in_parts(image, psf):
        options: dict[str, Any] = dict(settings) | {"solver": solver, "denoiser": denoiser}
        with controlled_by(control):
            true_stack = None if truth is None else check_truth(truth, image.data)
            return restore_stack(partial(restore, **options), image, psf, true_stack, on_step)
    capture = _capture_of(image)
    pixels = capture.image
    method = Method.create(solver, denoiser, settings.params)
    blur = make_operator(pixels, psf, method, settings)
    reference = None if truth is None else check_truth(truth, pixels)
    notes: list[str] = []
    try:
        with controlled_by(control):
            report("Examining the picture")
            if reduction := plan_reduction(capture, blur, method):
                result = _restore_reduced(reduction, method, settings, reference, on_step)
                return replace(result, seconds=time.perf_counter() - began)
            problem, undo, notes = make_problem(capture, blur, method, settings)
            settings = settings.updated(
                noise_sigma=problem.sigma, linear_light=True if problem.linear_light else settings.linear_light
            )
            notes += off_centre_note(blur.psf, blur.psf_center) if isinstance(blur, Blur) else []
            patched, sample = needs_patches(method, problem), sample_of(method, problem)
            method = fill_automatic(method, with_one_psf(sample) if patched else sample)
            stopper = Stopper.create(method, settings.stop, settings.max_iterations)
            if tiles := (plan_patches if patched else plan_tiles)(method, problem, settings.memory_mb):
                edges = cut_boundary(method, psf_operator(problem))
                why = "as the blur varies" if patched else "to save memory"
                if len(tiles) > 1:
                    notes.append(f"Restored in {len(tiles)} tiles, each with the {edges} boundary, {why}.")
                outcome = TiledRun(method, problem, reference, on_step, undo).run(tiles, stopper)
            else:
                reference = None if reference is None else reference.astype(problem.observed.dtype, copy=False)
                outcome = iterate(method, problem, stopper, reference, on_step, undo)
            if not outcome.iterations:  # only a cancellation ends a run so soon
                raise Cancelled
            if method.solver.traits.robust and outcome.reason != CANCELLED:
                outcome.image = keep_unexplained(capture, problem, outcome.image, notes, in_place=bool(tiles))
            del problem, sample  # a large picture has no room for these beside a copy of the result
    except Cancelled:
        outcome = Outcome(pixels.astype(float_type(pixels)), reason=CANCELLED)
    except MemoryError as error:
        raise DeblurError(OUT_OF_MEMORY) from error
    if reference is not None and _units_differ(pixels, reference):
        notes.append("The true image seems to be in other units than the blurred one, so errors mean little.")
    if _swings_wildly(pixels, outcome.image):
        notes.append("The result swings far below the input. The PSF may be wrong, or the method ran too long.")
    shared = on_step is not None or not outcome.image.flags.writeable
    return Result(
        image=outcome.image.astype(float_type(pixels), copy=shared),
        history=outcome.history,
        iterations=outcome.iterations,
        stop_reason=outcome.reason,
        settings=settings.updated(
            solver=method.solver_name,
            denoiser=method.denoiser_name,
            params=method.params,
            boundary=blur.boundary if isinstance(blur, PsfOperator) else None,
        ),
        seconds=time.perf_counter() - began,
        notes=tuple(notes),
    )


def _restore_reduced(
    reduction: Reduction, method: Method, settings: Settings, truth: Array | None, on_step: OnStep | None
) -> Result:
    sigma, factor = settings.noise_sigma, reduction.factor
    options: dict[str, Any] = dict(settings) | {
        "solver": method.solver,
        "denoiser": method.denoiser,
        "psf_center": None,
    }
    options["noise_sigma"] = sigma and sigma / factor
    small = restore(
        reduction.capture,
        reduction.psf,
        truth=None if truth is None else reduction.reduced(truth),
        on_step=reduction.watched(on_step) if on_step else None,
        **options,
    )
    if not small.iterations:
        raise Cancelled
    used = small.settings
    return replace(
        small,
        image=reduction.enlarged(small.image),
        settings=used.updated(noise_sigma=(used.noise_sigma or 0) * factor, psf_center=settings.psf_center),
        notes=(f"The blur left nothing finer, so it was undone at 1/{factor} of the size.", *small.notes),
    )


def _capture_of(image: ArrayLike | Picture | Capture) -> Capture:
    if isinstance(image, Capture):
        return image
    return Capture(image.stack if isinstance(image, Picture) and image.stack is not None else image)


def _units_differ(image: Array, truth: Array) -> bool:
    seen, true = (
        float(np.abs(np.nan_to_num(subsample(a).astype(np.float64), posinf=0, neginf=0)).mean()) for a in (image, truth)
    )
    return max(seen, true) > 20 * min(seen, true)


def _swings_wildly(image: Array, restored: Array) -> bool:
    """Sharpening may raise points of light without limit, but seldom digs much below the darkest level."""
    low, high = value_range(image, tail=0)
    return bool(np.mean(subsample(restored) < low - 0.5 * (high - low)) > 0.02)
