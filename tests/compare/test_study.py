import re
from dataclasses import replace
from importlib import metadata
from xml.etree import ElementTree

import numpy as np
import pytest

from deblur_core import Control, DeblurError, Picture, degrade, make_psf
from deblur_core.compare.chart import curves_svg
from deblur_core.compare.report import report_html
from deblur_core.compare.table import table_csv
from deblur_core.control import controlled_by
from deblur_core.io.picture import from_array
from deblur_core.plugin.psf_spec import PsfSpec
from deblur_core.project.case import Case, Task, execute
from deblur_core.project.naming import psf_name
from deblur_core.project.revising import rewound
from deblur_core.run.settings import Settings
from helpers import problem, scene, shake


def test_a_stopped_stack_says_how_far_it_got():
    stack, control, steps = np.stack([scene(32)] * 5), Control(), []
    task = Task(Case(from_array(stack), make_psf("box:size=3")), Settings(solver="cgls", stop="none", max_iterations=3))

    def stop_in_the_third_plane(progress):
        steps.append(progress)
        if len(steps) == 7:
            control.cancel()

    with controlled_by(control):
        result = execute(task, stop_in_the_third_plane).result
    assert "2 of 5 parts restored, and one more only partly; the rest are unchanged" in result.notes[0]
    assert [np.array_equal(*pair) for pair in zip(result.image, stack, strict=True)] == [False] * 3 + [True] * 2
    assert execute(task).result.notes[0].startswith("5 parts were restored")


def test_degrade_takes_any_usual_seed():
    def observed(seed):
        return degrade(scene(32), np.ones((3, 3)), seed=seed).observed

    np.testing.assert_array_equal(observed(np.random.default_rng(5)), observed(5))
    assert not np.array_equal(observed(None), observed(None))
    for bad in (-1, 0.5, "one"):
        with pytest.raises(DeblurError, match="seed"):
            observed(bad)


def overrun(solver):
    made, psf = problem(size=48, level=0.05)
    case = Case(Picture(made.observed * 255), psf, made.truth * 255)
    return execute(Task(case, Settings(solver=solver, stop="none", max_iterations=30)))


@pytest.mark.parametrize("log", [True, False])
def test_exported_curves_mark_what_the_window_marks(log):
    run = overrun("cgls")
    kept = rewound(run, 3, run.result.image)
    errors, residuals = ElementTree.fromstring(curves_svg([kept], ["relative_error", "residual"], log=log))[:2]
    points = [point.split(",") for point in errors.find("{*}polyline").get("points").split()]
    assert [errors.find("{*}circle").get(name) for name in ("cx", "cy")] == points[2]
    best = points[run.result.history["relative_error"].argmin()]
    assert errors.find("*[@class='best']").get("d").startswith(f"M{best[0]} ")
    assert residuals.find("*[@class='noise']") is not None
    ticks = [text.text for panel in (errors, residuals) for text in panel.findall("*[@text-anchor='end']")]
    assert len(ticks) >= 6
    assert all(re.fullmatch(r"[0.]*\d\.?\d?0*", tick) for tick in ticks), ticks


def test_the_exported_filtered_residual_stays_in_its_frame():
    panel = ElementTree.fromstring(curves_svg([overrun("cgls-like")], ["residual"]))[0]
    heights = [float(y) for y in re.findall(r" ([\d.-]+)", panel.find("*[@class='filtered']").get("d"))]
    assert 34 <= min(heights) < max(heights) <= 276


def test_every_psf_has_a_name():
    case = Case(Picture(scene(32)), shake())
    assert psf_name(case) != psf_name(replace(case, psf=shake()[::-1]))
    assert psf_name(replace(case, psf_source="data/bead.tif")) == "bead.tif"
    assert psf_name(case.with_spec(PsfSpec(model="gaussian"))).startswith("gaussian:sigma=")
    fitted = replace(case, spec=PsfSpec.parse("gone:radius=3.14159"), psf_source="auto")
    assert psf_name(fitted) == "gone:radius=3.142 (estimated)"


def test_exports_give_the_psf_the_noise_and_the_version():
    run = overrun("cgls")
    run.case = replace(run.case, psf_source="=<b>.tif")
    sigma = f"noise_sigma={run.result.settings.noise_sigma:.4g}"
    assert all(text in table_csv([run]).decode() for text in ("'=<b>.tif", sigma))
    report = report_html([run], "Title").decode()
    assert all(text in report for text in ("=&lt;b&gt;.tif", sigma, f"Deblur {metadata.version('deblur-gui')}"))
