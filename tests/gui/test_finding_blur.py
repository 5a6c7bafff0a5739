from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import QInputDialog

from deblur_core import Picture, make_psf, read_psf
from deblur_core.project.case import Case
from driver import LEFT
from helpers import reference_blur, shake, star_field


def forget_blur(app):
    app.choose(app.window.blur_panel.model, "Find automatically")
    assert app.document.case.psf is None


def test_estimating_from_a_region_fills_in_the_models_controls(app):
    app.show_problem("defocus:radius=3.5", 256)
    forget_blur(app)
    forming = []
    app.window.blur.forming.connect(forming.append)
    app.trigger("Estimate from a region")
    app.drag((40, 10), (230, 200))
    app.settle()
    assert forming
    assert app.window.blur_panel.form.fields["radius"].value == pytest.approx(3.5, abs=0.3)


def test_stop_ends_an_estimate(app):
    app.show_problem(size=400)
    forget_blur(app)
    app.click(app.window.blur_panel.estimate)
    app.do("Stop")
    assert app.document.case.psf is None


def test_a_dragged_streak_sets_length_and_angle(app):
    app.trigger("Drag along a streak")
    app.drag((20, 50), (44, 32))
    app.settle()
    assert app.document.case.spec.params == pytest.approx({"length": 30, "angle": 36.9}, abs=0.7)


def test_a_highlight_becomes_the_psf(app):
    points = np.full((80, 80), 0.1)
    points[30, 40] = 30
    app.window.files.show_case(Case(Picture(reference_blur(points, shake(), "reflexive"))), "Lamp")
    app.trigger("Cut out a highlight")
    app.drag((25, 18), (58, 45))
    app.settle()
    found = reference_blur(points, app.document.case.psf, "reflexive")
    np.testing.assert_allclose(found, app.document.case.picture.pixels, atol=0.03)


def test_stars_are_detected_or_clicked_and_fitted(app):
    frame, positions, _ = star_field(make_psf("gaussian:sigma=1.8"))
    app.window.files.show_case(Case(Picture(frame)), "Stars")
    app.do("From stars or beads")
    assert "FWHM 4.2" in app.window.banner.label.text()
    app.trigger("Click stars or beads")
    for y, x in positions[[8, 20]]:
        app.qtbot.mouseClick(app.canvas.viewport(), Qt.MouseButton.LeftButton, pos=app.on_picture(x + 1, y))
        app.settle()
    assert "Stacked 2 stars" in app.window.banner.label.text()
    app.do("Stars, fitted with a Gaussian")
    assert app.window.blur_panel.form.fields["sigma"].value == pytest.approx(1.8, abs=0.1)


def test_a_measured_psf_is_loaded_tidied_and_saved(app, tmp_path, monkeypatch):
    np.save(tmp_path / "raw.npy", np.pad(shake() * 5000, [(2, 20), (11, 3)]) + 100)
    app.pick_file(tmp_path / "raw.npy")
    app.choose(app.window.blur_panel.model, "From a file…")
    app.settle()
    monkeypatch.setattr(QInputDialog, "getInt", lambda *_: (15, True))
    monkeypatch.setattr(QInputDialog, "getDouble", lambda *_: (1.0, True))
    for command in ("Subtract background", "Recentre", "Crop", "Flip left to right", "Rescale to the picture's pixels"):
        app.do(command)
    app.pick_file(tmp_path / "psf.fits", "FITS (*.fits)")
    app.do("Save PSF")
    saved = read_psf(tmp_path / "psf.fits")
    np.testing.assert_allclose(np.pad(saved, [((15 - n) // 2,) * 2 for n in saved.shape]), shake()[:, ::-1], atol=1e-9)


def test_each_change_of_psf_is_undone_and_redone(app, tmp_path):
    document = app.document
    document.set_settings(document.settings.updated(psf_center=(2, 3)))
    cases = [document.case]
    app.trigger("Drag along a streak")
    app.drag((20, 50), (30, 44))
    app.settle()
    cases.append(document.case)
    app.do("Flip left to right")
    cases.append(document.case)
    np.save(tmp_path / "psf.npy", shake())
    app.pick_file(tmp_path / "psf.npy")
    app.choose(app.window.blur_panel.model, "From a file…")
    app.settle()
    document.set_case(replace(document.case, truth=None))
    for case in reversed(cases):
        app.do("Undo blur change")
        assert (document.case.psf is case.psf, document.case.spec, document.case.psf_source) == (True, case.spec, "")
    assert (document.settings.psf_center, document.case.truth, document.undo.canUndo()) == ((2, 3), None, False)
    assert app.window.blur_panel.form.fields["sigma"].value == 1.5
    app.do("Redo blur change")
    assert (document.case.spec, document.settings.psf_center) == (cases[1].spec, None)


def test_a_drag_of_a_psf_slider_is_one_step(app):
    field, values = app.window.blur_panel.form.fields["sigma"], [1.5]
    slider, middle = field.slider, field.slider.height() // 2
    for _ in range(2):
        start = 8 + (slider.width() - 16) * slider.value() // slider.maximum()
        app.qtbot.mousePress(slider, LEFT, pos=QPoint(start, middle))
        for step in (4, 8, 12):
            app.qtbot.mouseMove(slider, QPoint(start + step, middle))
        app.qtbot.mouseRelease(slider, LEFT, pos=QPoint(start + 12, middle))
        values.append(field.value)
    assert (len(set(values)), app.document.undo.count()) == (3, 2)
    for value in values[1::-1]:
        app.do("Undo blur change")
        assert field.value == value
