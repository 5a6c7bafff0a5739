import csv
from dataclasses import replace

import numpy as np
import pytest

from deblur_core import Picture, make_psf, metrics
from deblur_core.plugin.psf_spec import PsfSpec
from deblur_core.project.case import Case
from deblur_core.project.opening import degraded
from deblur_gui.dialogs.sweep import SweepDialog
from helpers import scene

pytestmark = pytest.mark.usefixtures("unprobed")


def swept(app, parameter):
    app.choose(app.window.method_panel.solver, "cgls")
    app.trigger("Sweep")
    dialog = app.dialog(SweepDialog)
    app.choose(dialog.parameter, parameter)
    dialog.count.setValue(2)
    app.click(dialog.start)
    app.settle()
    return dialog


def adopt(app, dialog, row):
    dialog.thumbnails.setCurrentRow(row)
    app.settle()
    return app.document.case


@pytest.mark.parametrize("reopened", [False, True])
def test_adopted_noise_falls_on_the_same_scene(app, tmp_path, reopened):
    sharp = Picture(scene(80))
    first = degraded(sharp, Case(sharp, make_psf("motion:length=9,angle=30")))
    app.window.files.show_case(first, "Test", sharp)
    run = app.restore("cgls")
    if reopened:
        app.pick_file(tmp_path / "p.deblur")
        app.do("Save project")
        app.open(tmp_path / "p.deblur")
    dialog = swept(app, "noise_level")
    assert dialog.points[0].scores["psnr"] == pytest.approx(run.scores["psnr"])
    for row, level in ((1, 0.1), (0, 0.01), (1, 0.1), (0, 0.01)):
        case = adopt(app, dialog, row)
        np.testing.assert_array_equal(case.truth, first.truth)
        assert metrics.relative_error(case.picture.pixels, first.noiseless) == pytest.approx(level)
        assert app.canvas.panes[0].lower.data is case.picture.pixels
    assert app.window.table.chosen_runs() == []
    np.testing.assert_array_equal(case.picture.pixels, first.picture.pixels)


def test_a_loaded_truth_keeps_its_size_under_new_noise(app):
    truth, dialog = app.document.case.truth, swept(app, "noise_level")
    for row in (1, 0):
        case = adopt(app, dialog, row)
        assert (case.truth is truth, case.picture.pixels.shape) == (True, truth.shape)


def test_a_sweep_opens_without_the_psfs_plugin(app):
    app.window.files.show_case(replace(app.document.case, spec=PsfSpec(model="not-installed")), "Test")
    assert len(swept(app, "noise_sigma").points) == 2


def test_a_sweep_titles_its_axes_and_exports_its_scores(app, tmp_path):
    dialog = swept(app, "psf.sigma")
    assert [dialog.plot.getAxis(side).labelText for side in ("bottom", "left")] == ["psf.sigma", "Relative error"]
    app.pick_file(tmp_path / "sweep.csv")
    app.click(dialog.export)
    app.settle()
    rows = csv.DictReader((tmp_path / "sweep.csv").read_text("utf-8-sig").splitlines())
    assert [(row["method"], float(row["psf.sigma"]), float(row["psnr"])) for row in rows] == [
        ("cgls", point.value, point.scores["psnr"]) for point in dialog.points
    ]
