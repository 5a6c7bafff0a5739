import csv
from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image
from PySide6.QtCore import QMimeData, QPointF, Qt, QUrl
from PySide6.QtGui import QDropEvent
from PySide6.QtWidgets import QApplication, QMessageBox
from scipy import io

from deblur_core import read_image, write_image
from deblur_core.numerics.display import to_bytes
from deblur_gui.dialogs.arrays import ArraysDialog
from deblur_gui.dialogs.batch import BatchDialog
from deblur_gui.dialogs.degrade import DegradeDialog
from deblur_gui.dialogs.manual import ManualDialog
from deblur_gui.dialogs.prompts import Button
from helpers import problem, scene


@pytest.fixture
def photo(tmp_path):
    case, _ = problem("motion:length=9,angle=20", 200, "astronaut")
    Image.fromarray(np.uint8(case.observed.clip(0, 1) * 255)).save(path := tmp_path / "my phöto.jpg", quality=95)
    np.save(tmp_path / "truth.npy", case.truth * 255)
    return path


def test_drop_a_photo_restore_and_save(app, photo, tmp_path):
    mime = QMimeData()
    mime.setUrls([QUrl.fromLocalFile(photo)])
    app.window.dropEvent(
        QDropEvent(QPointF(), Qt.DropAction.CopyAction, mime, Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier)
    )
    app.settle()
    run = app.restore()
    assert app.window.blur_panel.form.fields["length"].value == pytest.approx(9, abs=1)
    assert "No true image" in app.window.curves.upper_key.text()
    assert app.document.unsaved
    app.pick_file(tmp_path / "out", "PNG (*.png)")
    app.do("Save image")
    np.testing.assert_array_equal(read_image(tmp_path / "out.png").pixels, run.result.image.round().clip(0, 255))
    assert not app.document.unsaved
    app.pick_file(tmp_path / "truth.npy")
    app.do("Load the true image")
    assert app.restore("tv").scores["isnr"] > 3
    app.window.menus.submenus["recent"].aboutToShow.emit()
    assert [action.text() for action in app.window.menus.submenus["recent"].actions()] == [str(photo)]


def test_a_container_asks_which_array_and_offers_its_psf_and_truth(app, tmp_path):
    case, psf = problem()
    io.savemat(tmp_path / "p.mat", {"x_true": case.truth, "PSF": psf, "b": case.observed})
    app.open(tmp_path / "p.mat")
    app.accept(app.dialog(ArraysDialog))
    np.testing.assert_array_equal(app.document.case.picture.pixels, case.observed)
    assert app.restore("cgls").scores["isnr"] > 1


def test_a_bad_file_or_folder_loses_nothing(app, tmp_path):
    (tmp_path / "bad.png").write_bytes(b"")
    app.open(tmp_path / "bad.png")
    assert "empty" in app.take_error()
    run = app.restore("cgls")
    app.pick_file(tmp_path / "nowhere" / "out.tif")
    app.do("Save image")
    assert "does not exist" in app.take_error()
    assert (app.document.runs, app.document.unsaved) == ([run], True)


def test_degrading_again_starts_from_the_sharp_sample(app):
    app.do("Coins")
    app.choose(app.window.blur_panel.model, "Defocus")
    app.trigger("Degrade")
    dialog = app.dialog(DegradeDialog)
    app.choose(dialog.noise, "Salt and pepper")
    app.choose(dialog.boundary, "Periodic")
    dialog.level.setValue(10)
    app.accept(dialog)
    pixels = app.document.case.picture.pixels
    assert pixels.shape == (303, 384)
    assert np.mean(pixels == 255) == pytest.approx(0.05, abs=0.005)


def test_a_project_reopens_whole_and_unsaved_work_is_asked_about(app, open_window, tmp_path, monkeypatch):
    runs = [app.restore(name) for name in ("cgls", "tv")]
    monkeypatch.setattr(QMessageBox, "exec", lambda _: Button.Cancel)
    app.do("Moon")
    assert not app.window.close()
    assert app.document.runs == runs
    app.pick_file(tmp_path / "work.deblur")
    app.do("Save project")
    app.window.resize(780, 600)
    assert app.window.close()
    again = open_window()
    assert again.window.height() == 600
    again.open(tmp_path / "work.deblur")
    assert [run.name for run in again.document.runs] == ["cgls", "tv"]
    assert again.window.method_panel.solver.value == "tv"
    np.testing.assert_array_equal(again.canvas.panes[0].upper.data, runs[1].result.image)


def test_exports(app, tmp_path):
    run = app.restore("cgls")
    for command, name in (
        ("Curves", "c.csv"),
        ("Curves", "c.svg"),
        ("Curves", "c.png"),
        ("Table", "t.csv"),
        ("Grid…", "g.png"),
        ("Report", "r.html"),
    ):
        app.pick_file(tmp_path / name, f"(*{name[1:]})")
        app.do(command)
    rows = list(csv.DictReader((tmp_path / "c.csv").read_text("utf-8-sig").splitlines()))
    assert [float(row["residual"]) for row in rows] == run.result.history["residual"].tolist()
    assert len(ElementTree.parse(tmp_path / "c.svg").findall(".//{*}polyline")) == 2
    assert all(read_image(tmp_path / name).pixels.std() > 10 for name in ("c.png", "g.png"))
    assert "discrepancy" in (tmp_path / "t.csv").read_text("utf-8")
    assert (tmp_path / "r.html").read_text("utf-8").count("<img") == 3


def test_copy_then_paste(app):
    pixels = app.document.case.picture.pixels
    app.trigger("Copy image")
    app.do("Paste image")
    assert app.document.title == "Pasted image"
    np.testing.assert_allclose(app.document.case.picture.pixels, pixels.clip(0, 1) * 255, atol=0.51)


def test_a_stack_has_a_plane_slider_and_restores_one_plane_or_all(app, tmp_path):
    stack = np.stack([scene(64) * level for level in (1, 2, 3, 4, 5)])
    np.save(tmp_path / "stack.npy", stack)
    app.open(tmp_path / "stack.npy")
    app.choose(app.window.blur_panel.model, "Gaussian")
    planes = app.window.viewer.planes
    app.qtbot.keyClick(planes.slider("Depth"), Qt.Key.Key_End)
    np.testing.assert_array_equal(app.canvas.panes[0].lower.data, stack[4])
    whole = app.restore("wiener")
    planes.all_planes.click()
    np.testing.assert_allclose(app.restore().result.image, whole.result.image[4])
    assert planes.isVisible()


def run_batch_on(app, folder):
    app.trigger("Batch")
    dialog = app.dialog(BatchDialog)
    app.pick_file(folder)
    app.click(dialog.add_folder)
    app.click(dialog.start)
    app.settle()
    return dialog


def test_the_batch_dialog_goes_on_past_a_bad_file(app, tmp_path):
    (folder := tmp_path / "in").mkdir()
    write_image(folder / "good.tif", scene(64))
    (folder / "bad.png").write_text("not a picture")
    dialog = run_batch_on(app, folder)
    assert dialog.summary.text() == "1 failed, 1 restored"
    assert read_image(folder / "sharp" / "good.tif").pixels.shape == (64, 64)


def test_a_batch_gives_each_channel_its_own_psf(app, tmp_path):
    (folder := tmp_path / "in").mkdir()
    np.save(folder / "colour.npy", scene(48, "astronaut"))
    np.save(folder / "grey.npy", scene(48))
    app.open(folder / "colour.npy")
    app.document.set_blur(app.document.case.with_psfs([np.ones((1, 5)), np.ones((5, 1)), np.eye(5)]))
    run = app.restore("cgls")
    dialog = run_batch_on(app, folder)
    np.testing.assert_allclose(np.load(folder / "sharp" / "colour.npy"), run.result.image, atol=1e-6)
    assert "PSFs for 3 channels, and the picture has 1" in dialog.rows[folder / "grey.npy"].text(3)


def test_quitting_during_a_batch_asks_first(app, tmp_path, monkeypatch):
    (folder := tmp_path / "in").mkdir()
    write_image(folder / "endless.tif", scene(64))
    app.document.set_settings(
        app.document.settings.updated(solver="richardson-lucy", stop="none", max_iterations=10**8)
    )
    app.trigger("Batch")
    dialog = app.dialog(BatchDialog)
    app.pick_file(folder)
    app.click(dialog.add_folder)
    app.click(dialog.start)
    dialog.hide()
    asked = []
    for answer, stays in ((Button.Cancel, True), (Button.Discard, False)):
        monkeypatch.setattr(QMessageBox, "exec", lambda box, answer=answer: asked.append(box.text()) or answer)
        app.trigger("Quit")
        app.qtbot.wait(20)
        assert (app.window.isVisible(), app.window.lanes.busy) == (stays, stays)
    assert ["batch is still running" in text for text in asked] == [True, True]


def test_both_themes_restyle_the_plots(app):
    for theme, dark in (("Dark", True), ("Light", False), ("System", False)):
        app.do(theme)
        assert (app.window.curves.upper_plot.backgroundBrush().color().lightness() < 128) == dark
        assert (QApplication.palette().window().color().lightness() < 128) == dark


def test_the_manual_opens(app):
    app.trigger("Manual")
    browser = app.dialog(ManualDialog).browser
    browser.setSource(QUrl("photo.md"))
    assert "Restoring a photo" in browser.toPlainText()


def test_a_preview_is_not_taken_for_a_result_but_the_input_can_be_saved(app, tmp_path):
    app.choose(app.window.method_panel.solver, "cgls")
    app.window.preview.place(np.s_[10:40, 10:40])
    app.pick_file(path := tmp_path / "out.npy")
    app.do("Save image")
    assert (path.exists(), "Press Restore" in app.window.banner.label.text()) == (False, True)
    app.do("Live preview")
    app.do("Save image")
    np.testing.assert_array_equal(np.load(path), app.document.case.picture.pixels)
    assert "the input" in app.window.banner.label.text()


def test_saving_a_stopped_run_says_so(app, tmp_path):
    run = app.start("mrnsd", endless=True)
    app.qtbot.waitUntil(lambda: run.result.iterations > 1)
    app.do("Stop")
    app.pick_file(tmp_path / "out.tif")
    app.do("Save image")
    assert "stopped early" in app.window.banner.label.text()
    assert b'"stopped_early":true' in (tmp_path / "out.tif").read_bytes()


def test_the_unsaved_work_prompt_can_save_the_image(app, tmp_path, monkeypatch):
    run = app.restore("cgls")
    monkeypatch.setattr(
        QMessageBox, "exec", lambda box: box.standardButton(next(b for b in box.buttons() if "image" in b.text()))
    )
    assert not app.window.close()  # the file dialog is cancelled
    app.pick_file(tmp_path / "out.npy")
    app.window.close()
    app.qtbot.waitUntil(lambda: not app.window.isVisible())
    np.testing.assert_array_equal(np.load(tmp_path / "out.npy"), run.result.image)


def test_the_exported_grid_has_every_pixel_and_whole_labels(app, tmp_path):
    app.show_problem(size=400)
    run, sheets = app.restore("wiener"), []
    app.pick_file(tmp_path / "grid.png")
    for name in ("short", "a long name, " * 12):
        run.name = name
        app.do("Grid…")
        sheets.append(read_image(tmp_path / "grid.png").pixels)
    expected = to_bytes(app.document.case.picture.pixels, app.window.viewer.levels.look.levels)
    np.testing.assert_array_equal(sheets[0][6:396, 6:396, 0], expected)
    assert sheets[0].size > 3 * 3 * expected.size
    assert len(sheets[1]) > len(sheets[0]) + 20
