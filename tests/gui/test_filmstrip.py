import numpy as np
import pytest
from PySide6.QtCore import QMimeData, QPointF, Qt, QUrl
from PySide6.QtGui import QDropEvent
from PySide6.QtWidgets import QMessageBox

from deblur_core import make_psf, read_image, restore, write_image
from deblur_gui.dialogs.prompts import Button
from driver import LEFT
from helpers import scene


@pytest.fixture
def strip(plain, tmp_path):
    """Two photos and a broken file have been dropped, and the first given a blur by hand."""
    for name, size in (("a", 50), ("b", 60)):
        write_image(tmp_path / f"{name}.png", np.uint8(scene(size) * 255))
    (tmp_path / "c.png").write_text("not a picture")
    mime = QMimeData()
    mime.setUrls([QUrl.fromLocalFile(tmp_path / f"{name}.png") for name in "abc"])
    plain.window.dropEvent(QDropEvent(QPointF(), Qt.DropAction.CopyAction, mime, LEFT, Qt.KeyboardModifier.NoModifier))
    plain.settle()
    plain.choose(plain.adjust().model, "Gaussian")
    plain.settle()
    return plain


def go_to(app, row):
    filmstrip = app.window.filmstrip
    app.qtbot.mouseClick(filmstrip.viewport(), LEFT, pos=filmstrip.visualItemRect(filmstrip.item(row)).center())
    app.settle()


def states(app):
    return [app.window.album.state(photo) for photo in app.window.album.photos]


def test_each_photo_keeps_its_work_and_quitting_asks_about_the_others(strip, monkeypatch):
    document, (run,) = strip.document, strip.document.runs
    strip.window.resize(1366, 768)
    strip.qtbot.wait(20)
    assert strip.canvas.width() * strip.canvas.height() >= 0.7 * 1366 * 768
    monkeypatch.setattr(QMessageBox, "exec", lambda _: Button.Cancel)
    go_to(strip, 1)
    assert (document.title, document.runs, document.case.psf) == ("b.png", [], None)
    assert (states(strip), strip.window.close()) == (["restored", "", "failed"], False)
    go_to(strip, 2)
    assert ("c.png" in strip.take_error(), strip.window.filmstrip.currentRow()) == (True, 1)
    strip.dialog(QMessageBox).close()
    strip.do("Previous photo")
    assert (document.title, document.runs, document.unsaved) == ("a.png", [run], True)
    monkeypatch.setattr(QMessageBox, "exec", lambda _: Button.Discard)
    strip.do("Close this photo")
    assert (document.title, strip.window.filmstrip.count()) == ("b.png", 2)


def test_apply_to_all_and_save_all_go_past_a_bad_file_and_replace_nothing(strip, tmp_path):
    panel = strip.window.restore_panel
    strip.choose(panel.form.fields["quality"].editor, "Quick")
    strip.click(panel.apply_to_all)
    strip.settle()
    assert states(strip) == ["restored", "restored", "failed"]
    (tmp_path / "b-sharp.png").write_text("mine")
    strip.pick_file(tmp_path)
    strip.click(panel.save_all)
    strip.settle()
    assert (states(strip), strip.document.unsaved) == (["saved", "saved", "failed"], False)
    assert strip.window.banner.label.text().startswith("Saved 2 of 3 photos")
    expected = restore(read_image(tmp_path / "b.png"), make_psf("gaussian"), params={"quality": "quick"}).image
    np.testing.assert_array_equal(read_image(tmp_path / "b-sharp-2.png").pixels, expected.round().clip(0, 255))
    assert (tmp_path / "b-sharp.png").read_text() == "mine"
