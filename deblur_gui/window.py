"""The main window: it builds the parts and joins them up."""

from typing import Any

from PySide6.QtCore import QSettings, Qt, QTimer
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QFrame, QMainWindow, QScrollArea, QSizePolicy, QSplitter, QVBoxLayout, QWidget

from deblur_core.doors.files import FIRST_SAMPLE, warm_up
from deblur_core.doors.methods import REGISTRY
from deblur_gui import theme
from deblur_gui.actions import Command, Place
from deblur_gui.commands.application import Application
from deblur_gui.commands.blur import BlurTools
from deblur_gui.commands.editing import Editing
from deblur_gui.commands.files import Files
from deblur_gui.commands.preview import Preview
from deblur_gui.commands.restoring import Restoring
from deblur_gui.commands.scoring import Scoring
from deblur_gui.commands.sharing import Sharing, local_file
from deblur_gui.commands.tools import Tools
from deblur_gui.commands.transport import Transport
from deblur_gui.commands.viewing import Viewing
from deblur_gui.dialogs import prompts
from deblur_gui.dialogs.plugins import apply_preferences
from deblur_gui.document import Document
from deblur_gui.jobs import Lanes, collect_garbage_on_this_thread
from deblur_gui.menus import Menus
from deblur_gui.panels.blur import BlurPanel
from deblur_gui.panels.hint import RestoreHint
from deblur_gui.panels.method import MethodPanel
from deblur_gui.panels.picture import PicturePanel
from deblur_gui.views.banner import Banner
from deblur_gui.views.curves import Curves
from deblur_gui.views.picker import Picker
from deblur_gui.views.profile import Profile
from deblur_gui.views.table import RunsTable
from deblur_gui.views.viewer import Viewer
from deblur_gui.widgets import LaneProgress, button, configured, plain_label

_RESTORE_STYLE = f"""
QPushButton {{ background: {theme.ACCENT}; color: white; font-weight: bold; border: 2px solid transparent;
               border-radius: 5px; padding: 8px; margin: 4px 6px }}
QPushButton:hover {{ background: #1484c4 }}
QPushButton:focus {{ border-color: #9fd4f2 }}
QPushButton:disabled {{ background: rgba(128, 128, 128, 110) }}
"""


def _column(*widgets: tuple[QWidget, int], margin: int = 0) -> QWidget:
    """Widgets from top to bottom, each with its share of the spare height."""
    column = QWidget()
    layout = configured(QVBoxLayout(column), spacing=margin)
    layout.setContentsMargins(margin, margin, margin, margin)
    for widget, share in widgets:
        layout.addWidget(widget, share)
    return column


class Window(QMainWindow):
    def __init__(self, preferences: QSettings) -> None:
        super().__init__()
        configured(self, windowIcon=theme.application_icon(), acceptDrops=True)
        collect_garbage_on_this_thread()
        apply_preferences(preferences)
        self.preferences, self._may_close = preferences, False
        self.document = document = Document(self)
        self.lanes = lanes = Lanes(self)

        self.viewer, self.curves, self.table = Viewer(document, lanes.add()), Curves(document), RunsTable(document)
        self.picker = Picker(document, self.viewer.canvas)
        self.profile, self.banner = Profile(document, self.viewer, self.picker), Banner()
        self.files = Files(self, document, preferences, lanes.add(), lanes.add())
        self.restoring = Restoring(document, lanes.add())
        self.scoring = Scoring(document, lanes.add())
        self.blur = BlurTools(self, document, self.picker, self.files, lanes.add())
        self.preview = Preview(document, self.viewer, self.picker, lanes.add(report_errors=False))
        self.sharing = Sharing(document, self.files, self.viewer, self.curves, self.preview)
        self.viewing = Viewing(document, self.viewer, self.profile, preferences)
        self.transport = Transport(document, self.restoring, self.blur, self.preview, self.picker, self.viewer)
        self.tools = Tools(
            self,
            document,
            preferences,
            lanes,
            self.files,
            self.restoring,
            self.preview,
            self.viewer,
            self.transport.idle,
        )
        self.picture_panel = PicturePanel(document, self.files)
        self.blur_panel, self.method_panel = BlurPanel(document, self.blur), MethodPanel(document)
        self.restore_button = button("Restore")
        self.hint = RestoreHint(document, self.restoring, self.preview)
        self.readout, self._broken = plain_label(), plain_label()
        self.progress = LaneProgress(
            self.restoring.lane, self.blur.lane, self.files.saving, self.files.loading, self.preview.lane
        )
        self._lay_out()
        self._offer_actions()
        self._connect()
        self._recall_layout()

    def _lay_out(self) -> None:
        panels = configured(
            QScrollArea(), widgetResizable=True, frameShape=QFrame.Shape.NoFrame, focusPolicy=Qt.FocusPolicy.NoFocus
        )
        panels.setWidget(
            _column((self.picture_panel, 0), (self.blur_panel, 0), (self.method_panel, 0), (QWidget(), 1), margin=6)
        )
        panels.setMinimumWidth(self.fontMetrics().horizontalAdvance("0" * 40))
        self.restore_button.setStyleSheet(_RESTORE_STYLE)
        self._pictures, self._plots = (
            _column((self.banner, 0), (self.viewer, 1)),
            _column((self.curves, 2), (self.profile, 1)),
        )
        views, results, whole = QSplitter(), QSplitter(Qt.Orientation.Vertical), QSplitter()
        self._splitters = {"views": views, "results": results, "whole": whole}
        for splitter, parts, sizes, stretchy in (
            (
                views,
                (self._pictures, self._plots),
                [690, 320],
                0,
            ),
            (results, (views, self.table), [530, 120], 0),
            (whole, (_column((panels, 1), (self.hint, 0), (self.restore_button, 0)), results), [310, 1010], 1),
        ):
            for part in parts:
                splitter.addWidget(part)
            splitter.setStretchFactor(stretchy, 1)
            splitter.setCollapsible(stretchy, False)
            splitter.setSizes(sizes)
        self.setCentralWidget(whole)
        self.readout.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.statusBar().addWidget(self.readout, 1)
        self.statusBar().addPermanentWidget(self.progress)
        self.statusBar().addPermanentWidget(self._broken)

    def _offer_actions(self) -> None:
        document = self.document
        commands: list[Command] = [
            self.files,
            self.sharing,
            Editing(document, self.table),
            self.viewing,
            self.blur,
            self.transport,
            self.preview,
            self.tools,
            Application(self),
        ]
        self.menus = menus = Menus(self, commands)
        self.table.addActions(menus.at(Place.RUNS))
        self.blur_panel.measure.setMenu(menus.popup(Place.MEASURE_BLUR))
        self.blur_panel.edit.setMenu(menus.popup(Place.EDIT_BLUR))
        menus.bind(self.restore_button, "restore")
        menus.bind(self.viewer.timeline.more, "continue")
        for signal in (
            document.case_changed,
            document.runs_changed,
            document.selection_changed,
            document.plugins_changed,
            document.undo_changed,
            self.restoring.lane.changed,
            self.blur.lane.changed,
            self.preview.changed,
        ):
            signal.connect(menus.refresh)
        menus.refresh()

    def _connect(self) -> None:
        document, timeline = self.document, self.viewer.timeline
        self.lanes.failed.connect(document.failed)
        document.failed.connect(self.show_error)
        document.told.connect(self.banner.tell)
        document.plugins_changed.connect(self._show_broken)
        document.replaced.connect(self._seat_profile)
        for signal in (
            document.case_changed,
            document.settings_changed,
            document.runs_changed,
            self.files.saving.changed,
        ):
            signal.connect(self._show_title)
        self.viewer.canvas.hovered.connect(self.readout.setText)
        timeline.keep.clicked.connect(self.restoring.keep_iterate)
        timeline.all_planes.toggled.connect(lambda on: setattr(self.restoring, "all_planes", on))
        self.restoring.psf_forming.connect(self.blur.forming)
        self.restoring.lane.changed.connect(self.blur_panel.refresh)
        self.files.image_wanted.connect(lambda then: self.sharing.save_image(then))
        self.preview.needs_blur.connect(self.blur.estimate)

    def _seat_profile(self) -> None:
        """A signal's profile is its main view, so it goes in the middle."""
        case, shown = self.document.case, not self.profile.isHidden()
        signal = case is not None and case.picture.pixels.ndim == 1
        layout = (self._pictures if signal else self._plots).layout()
        assert isinstance(layout, QVBoxLayout)
        layout.insertWidget(1, self.profile, 2 if signal else 1)
        self.profile.setVisible(shown)

    def _recall_layout(self) -> None:
        self.resize(1320, 700)
        self._show_title()
        if (name := str(self.preferences.value("theme", "System"))) != "System":
            theme.apply_theme(name)
        stored: Any
        if stored := self.preferences.value("layout/geometry"):
            self.restoreGeometry(stored)
        for name, splitter in self._splitters.items():
            if stored := self.preferences.value(f"layout/{name}"):
                splitter.restoreState(stored)

    def begin(self, source: str | None) -> None:
        """Open a file or the first sample, and compile the default method's kernels meanwhile."""
        self.files.open(source) if source else self.files.open_sample(FIRST_SAMPLE)
        self.lanes.add(report_errors=False).start(lambda _: warm_up())
        self.restore_button.setFocus()
        self._show_broken()

    def _show_broken(self) -> None:
        broken = [entry.name for entry in REGISTRY.entries() if entry.enabled and entry.error]
        self._broken.setText(f"Not loaded: {', '.join(broken)}. See Tools > Plugins." if broken else "")

    def restore(self) -> None:
        self.transport.restore()

    def stop(self) -> None:
        self.transport.stop()

    def set_theme(self, name: str) -> None:
        self.viewing.set_theme(name)

    def show_error(self, error: BaseException) -> None:
        prompts.show_error(self, error)

    def _show_title(self) -> None:
        title = self.document.title.replace("[*]", "[*][*]")  # Qt's own mark for unsaved work
        self.setWindowTitle(f"{title}[*] – Deblur" if title else "Deblur[*]")
        self.setWindowModified(self.document.unsaved)

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if local_file(event.mimeData()) or event.mimeData().hasImage():
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        event.acceptProposedAction()
        self.sharing.receive(event.mimeData())

    def closeEvent(self, event: QCloseEvent) -> None:
        if self.files.saving.busy:  # let the file be finished, then ask again
            event.ignore()
            QTimer.singleShot(100, self, self.close)
            return
        if not self._may_close and self._may_stop_batch():
            self.files.when_discardable(self._allow_closing)
        event.setAccepted(self._may_close)
        if self._may_close:
            self.preview.end()
            self.lanes.shut_down()
            self.preferences.setValue("layout/geometry", self.saveGeometry())
            for name, splitter in self._splitters.items():
                self.preferences.setValue(f"layout/{name}", splitter.saveState())
            self.preferences.sync()

    def _may_stop_batch(self) -> bool:
        return not (self.tools.batches.busy and self.files.ask) or prompts.ask_to_stop_batch(self)

    def _allow_closing(self) -> None:
        """Called within `closeEvent`, or later, once the project has been saved."""
        self._may_close = True
        QTimer.singleShot(0, self, lambda: self.isVisible() and self.close())
