"""Works the window as a user would: through its menus, widgets and mouse."""

from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QAction, QImage
from PySide6.QtWidgets import QDialogButtonBox, QFileDialog, QMessageBox

from deblur_core import Picture
from deblur_core.plugin.psf_spec import PsfSpec
from deblur_core.project.case import Case
from deblur_gui.images import to_picture
from helpers import problem

LEFT = Qt.MouseButton.LeftButton


def find(box, text):
    """By what the list shows, or by the name of a plugin that it shows by title."""
    return next((i for i in range(box.count()) if text in (box.itemText(i), box._values[i])), -1)


def is_enabled(box, text):
    return bool(box.model().flags(box.model().index(find(box, text), 0)) & Qt.ItemFlag.ItemIsEnabled)


class Driver:
    def __init__(self, window, qtbot, monkeypatch):
        self.window, self.document, self.qtbot, self.monkeypatch = window, window.document, qtbot, monkeypatch
        self.canvas = window.viewer.canvas
        self.errors = []
        self.pick_file("")  # a question that no test expects is cancelled, and does not hang
        monkeypatch.setattr(QMessageBox, "exec", lambda _: QMessageBox.StandardButton.Discard)
        window.document.failed.connect(self.errors.append)

    def show_problem(self, spec="gaussian:sigma=1.5", size=96, **options):
        made, psf = problem(spec, size, **options)
        model = PsfSpec.parse(spec)
        self.window.files.show_case(Case(Picture(made.observed), psf, made.truth, model), "Test")

    def settle(self):
        self.qtbot.wait(10)
        self.qtbot.waitUntil(lambda: not self.window.busy, timeout=60_000)

    def action(self, text):
        actions = {action.text().replace("&", ""): action for action in self.window.findChildren(QAction)}
        return actions.get(text) or actions[text + "…"]

    def trigger(self, text):
        assert self.action(text).isEnabled(), text
        self.action(text).trigger()

    def do(self, text):
        self.trigger(text)
        self.settle()

    def click(self, widget):
        assert widget.isEnabled()
        self.qtbot.mouseClick(widget, LEFT)

    def tick(self, box):
        """A check box may be wider than the part of it that takes clicks."""
        assert box.isVisible()
        self.qtbot.keyClick(box, Qt.Key.Key_Space)
        self.settle()

    def choose(self, box, text):
        index = find(box, text)
        assert is_enabled(box, text), text
        box.setCurrentIndex(index)
        box.activated.emit(index)

    def adjust(self):
        """The blur's controls in the Restore workspace, unfolded."""
        self.window.restore_panel.adjust.toggle.setChecked(True)
        return self.window.restore_panel.blur

    def type_into(self, editor, text):
        editor.selectAll()
        self.qtbot.keyClicks(editor, text)
        self.qtbot.keyClick(editor, Qt.Key.Key_Return)

    def start(self, solver=None, endless=False):
        if solver:
            self.choose(self.window.method_panel.solver, solver)
        if endless:
            self.document.set_settings(self.document.settings.updated(stop="none", max_iterations=10**6))
        self.click(self.window.restore_button)
        return self.document.runs[-1]

    def restore(self, solver=None):
        run = self.start(solver)
        self.settle()
        return run

    def dialog(self, kind):
        self.qtbot.waitUntil(lambda: any(d.isVisible() for d in self.window.findChildren(kind)), timeout=20_000)
        return next(d for d in self.window.findChildren(kind) if d.isVisible())

    def accept(self, dialog):
        self.click(dialog.findChild(QDialogButtonBox).button(QDialogButtonBox.StandardButton.Ok))
        self.settle()

    def pick_file(self, path, kind=""):
        """The answer to the next file dialog."""
        for name in ("getOpenFileName", "getSaveFileName"):
            self.monkeypatch.setattr(QFileDialog, name, lambda *_: (str(path), kind))
        self.monkeypatch.setattr(QFileDialog, "getOpenFileNames", lambda *_: ([str(path)] if path else [], kind))
        self.monkeypatch.setattr(QFileDialog, "getExistingDirectory", lambda *_: str(path))

    def open(self, path):
        self.pick_file(path)
        self.do("Open")

    def on_picture(self, x, y):
        return self.canvas.mapFromScene(self.canvas.panes[0].mapViewToScene(QPointF(x, y)))

    def drag(self, *path):
        viewport, (first, *between, last) = self.canvas.viewport(), (self.on_picture(*point) for point in path)
        self.qtbot.mouseMove(viewport, first)
        self.qtbot.wait(25)
        self.qtbot.mousePress(viewport, LEFT, pos=first)
        for point in (*(between or [(first + last) / 2]), last):
            self.qtbot.wait(25)
            self.qtbot.mouseMove(viewport, point)
        self.qtbot.mouseRelease(viewport, LEFT, pos=last)

    def click_picture(self, x, y):
        self.qtbot.mouseClick(self.canvas.viewport(), LEFT, pos=self.on_picture(x, y))

    def read_out(self, x, y):
        self.window.status.readout.clear()
        self.qtbot.wait(25)
        self.qtbot.mouseMove(self.canvas.viewport(), self.on_picture(x + 0.5, y + 0.5))
        self.qtbot.waitUntil(lambda: bool(self.window.status.readout.text()))
        return self.window.status.readout.text()

    def click_plot(self, plot, x, y):
        self.qtbot.wait(50)
        at = plot.mapFromScene(plot.getViewBox().mapViewToScene(QPointF(x, y)))
        self.qtbot.mouseClick(plot.viewport(), LEFT, pos=at)

    def take_error(self):
        self.qtbot.waitUntil(lambda: bool(self.errors), timeout=20_000)
        text = " ".join(map(str, self.errors))
        self.errors.clear()
        return text


def to_array(image):
    """As uint8, grey or RGB, without alpha."""
    return to_picture(image.convertToFormat(QImage.Format.Format_RGBA8888)).pixels
