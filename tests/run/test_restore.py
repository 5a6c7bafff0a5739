import threading
import time

import numpy as np
import pytest
from pydantic import Field

from deblur_core import Blur, Control, DeblurError, Denoiser, Search, Solver, Step, Traits, metrics, restore
from helpers import Box, Landweber, gain, problem, reference_blur, scene, shake

CASE, PSF = problem(size=80)


def test_the_history_records_the_true_residual_and_error():
    seen = []
    result = restore(CASE.observed, PSF, "cgls-like", boundary="reflexive", truth=CASE.truth, on_step=seen.append)
    assert [step.iteration for step in seen] == list(range(1, result.iterations + 1))
    residuals = [np.linalg.norm(CASE.observed - reference_blur(step.image, PSF, "reflexive")) for step in seen]
    errors = [np.linalg.norm(step.image - CASE.truth) / np.linalg.norm(CASE.truth) for step in seen]
    np.testing.assert_allclose(result.history["residual"], residuals)
    np.testing.assert_allclose(result.history["relative_error"], errors)
    assert result.history["filtered_residual"][-1] < result.history["residual"][-1]


def test_the_discrepancy_principle_stops_at_the_first_crossing():
    result = restore(CASE.observed, PSF, "cgls", noise_sigma=CASE.sigma)
    *_, before, last = result.history["residual"]
    assert last <= CASE.sigma * CASE.observed.size**0.5 < before
    assert "discrepancy" in result.stop_reason


def test_the_other_stopping_rules():
    by_change = restore(CASE.observed, PSF, Landweber(), stop="change")
    assert by_change.history["relative_change"][-1] < 1e-3 <= by_change.history["relative_change"][-2]
    capped = restore(CASE.observed, PSF, "auto", stop="none", max_iterations=45)
    assert (capped.iterations, capped.stop_reason) == (45, "iteration limit reached")


@pytest.mark.parametrize("solver", ["auto", "cgls-like"])
def test_the_truth_never_steers_and_the_settings_repeat_the_run(solver):
    first = restore(CASE.observed, PSF, solver, truth=CASE.truth)
    assert None not in first.params.values()
    np.testing.assert_array_equal(first.image, restore(CASE.observed, PSF, solver).image)
    np.testing.assert_array_equal(first.image, restore(CASE.observed, PSF, **dict(first.settings)).image)


@pytest.mark.parametrize(
    ("given", "returned"), [("u1", "f4"), (">u2", "f4"), ("i4", "f4"), ("f2", "f4"), (">f4", "f4"), (">f8", "f8")]
)
def test_dtypes_and_inputs_are_respected(given, returned):
    image = (CASE.observed * 250).clip(0).astype(given)
    image.flags.writeable = False
    result = restore(image, (PSF * 6e4).astype(">u2"))
    assert result.image.dtype == returned
    assert result.image.flags.writeable
    assert metrics.isnr(result.image, CASE.truth * 250, image) > 2


@pytest.mark.parametrize("scale", [1e-17, 1e20])
def test_extreme_units_survive_float32(scale):
    image = (CASE.observed * scale).astype(np.float32)
    assert metrics.isnr(restore(image, PSF, "mrnsd").image / scale, CASE.truth, CASE.observed) > 1.5


def test_a_grey_solver_gets_colour():
    case, psf = problem(size=64, name="astronaut")
    options = {"stop": "none", "max_iterations": 5}
    apart = np.dstack([restore(case.observed[..., c], psf, Landweber(), **options).image for c in range(3)])
    np.testing.assert_allclose(restore(case.observed, psf, Landweber(), **options).image, apart)


@pytest.mark.parametrize("psf", ["gaussian:sigma=1.5", shake()])
def test_a_plain_plugin_is_useful_untouched(psf):
    assert gain(*problem(psf), Landweber()) > 1


def test_a_psf_in_a_larger_frame_gives_the_same_result():
    framed = np.pad(PSF, [(3, 40), (20, 9)])
    result = restore(CASE.observed, framed, "cgls", psf_center=(3 + len(PSF) // 2, 20 + len(PSF) // 2))
    np.testing.assert_allclose(result.image, restore(CASE.observed, PSF, "cgls").image, atol=1e-9)
    assert "shifted" in restore(CASE.observed, framed, "cgls").notes[0]


def test_any_parameter_can_be_chosen_without_the_truth():
    class Damped(Solver):
        damping: float | None = Field(None, gt=0)

        def automatic(self, problem):
            return {"damping": Search(1e-4, 1)}

        def iterate(self, problem):
            x = np.zeros(problem.blur.domain)
            for _ in range(150):
                x += problem.blur.adjoint(problem.observed - problem.blur.apply(x)) - self.damping * (x - 0.4)
            yield Step(x)

    case, psf = problem("gaussian:sigma=1", 96, level=0.05, boundary="periodic")
    best = max(gain(case, psf, Damped(damping=d), boundary="periodic") for d in np.geomspace(1e-3, 0.5, 12))
    assert gain(case, psf, Damped(), boundary="periodic") > best - 0.5


def test_cancelling_keeps_the_current_image():
    control, seen = Control(), []

    def watch(progress):
        seen.append(progress.image)
        if progress.iteration == 3:
            control.cancel()

    result = restore(CASE.observed, PSF, "cgls", stop="none", on_step=watch, control=control)
    assert (result.iterations, result.stop_reason) == (3, "cancelled")
    np.testing.assert_array_equal(result.image, seen[-1])


def test_a_paused_run_waits_until_resumed():
    control, steps = Control(), []
    control.pause()
    thread = threading.Thread(target=lambda: restore(CASE.observed, PSF, "cgls", on_step=steps.append, control=control))
    thread.start()
    time.sleep(0.2)
    assert not steps
    control.resume()
    thread.join()
    assert steps


def faulty(produce):
    class Faulty(Solver):
        def iterate(self, problem):
            yield produce(problem)

    return Faulty()


@pytest.mark.parametrize(
    ("produce", "cause"),
    [
        (lambda p: 1 / 0, "ZeroDivisionError"),
        (lambda p: exit(3), "SystemExit"),
        (lambda p: Step(np.zeros(3)), "shape"),
        (lambda p: Step(np.full(p.blur.domain, np.nan)), "NaN"),
        (lambda p: p.observed, "instead of a Step"),
        (lambda p: p.observed.fill(0), "read-only"),
    ],
)
def test_a_faulty_solver_is_named(produce, cause):
    with pytest.raises(DeblurError, match=f"'Faulty'.*{cause}"):
        restore(CASE.observed, PSF, faulty(produce))


def test_a_faulty_denoiser_is_named_and_not_its_solver():
    class Broken(Denoiser):
        def __call__(self, image, sigma):
            return image[1:]

    with pytest.raises(DeblurError, match="denoiser 'Broken' returned shape"):
        restore(CASE.observed, PSF, "cgls-like", Broken())


def test_running_out_of_memory_is_a_message():
    with pytest.raises(DeblurError, match="not enough memory"):
        restore(CASE.observed, PSF, faulty(lambda p: np.empty(2**58, np.uint8)))


class PeriodicOnly(Landweber):
    traits = Traits(boundaries=("periodic",))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"image": np.zeros((0, 4))}, "no pixels"),
        ({"image": np.zeros((20, 20, 4))}, "without alpha"),
        ({"image": np.zeros((20, 20), complex)}, "real numbers"),
        ({"image": np.full((20, 20), np.nan)}, "only NaN"),
        ({"image": "photo.png"}, "not str"),
        ({"psf": np.zeros((3, 3))}, "zero everywhere"),
        ({"psf": np.ones((300, 300))}, "swapped"),
        ({"solver": "magic"}, "Choose from: .*cgls"),
        ({"solver": "cgls", "denoiser": "median"}, "takes no denoiser"),
        ({"solver": "lsmr", "params": {"gama": 1}}, "It has: gamma"),
        ({"solver": "cgls-like", "denoiser": Box(), "params": {"denoiser.size": 99}}, "size.*15"),
        ({"solver": PeriodicOnly(), "boundary": "zero"}, "cannot use the zero boundary"),
        ({"boundary": "mirror"}, "boundary"),
        ({"noise_sigma": -1}, "noise_sigma"),
        ({"max_iterations": 0}, "max_iterations"),
        ({"truth": scene(30)}, "one size"),
    ],
)
def test_refusals_name_the_cause(options, cause):
    with pytest.raises(DeblurError, match=cause):
        restore(**{"image": CASE.observed, "psf": PSF} | options)


def test_a_boundary_that_an_operator_cannot_take_is_refused():
    with pytest.raises(DeblurError, match="its own boundary"):
        restore(np.ones((9, 9)), Blur(np.ones((3, 3)), (9, 9), "reflexive"), "cgls", boundary="zero")


def test_a_result_that_swings_wildly_gets_a_note():
    case, psf = problem(level=0.002)
    assert not restore(case.observed, psf, "wiener").notes
    assert "PSF may be wrong" in restore(case.observed, np.ones((25, 25)), "wiener", noise_sigma=0.001).notes[0]
