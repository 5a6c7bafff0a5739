"""The main window: it builds the parts and joins them up."""

from functools import partial
from typing import Any

from PySide6.QtCore import QSettings, Qt, QTimer
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import (
    QApplication,
    QHBoxLayout,
    QMainWindow,
    QSizePolicy,
    QSplitter,
    QVBoxLayout,
    QWidget,
)

from deblur_core.doors.blurs import OpticsNeeded
from deblur_core.doors.files import FIRST_SAMPLE, warm_up
from deblur_core.doors.methods import REGISTRY
from deblur_core.doors.showing import voxel_size
from deblur_gui import theme
from deblur_gui.actions import Command, Place
from deblur_gui.commands.album import Album
from deblur_gui.commands.application import Application
from deblur_gui.commands.blur import BlurTools
from deblur_gui.commands.cropping import Cropping
from deblur_gui.commands.editing import Editing
from deblur_gui.commands.files import Files
from deblur_gui.commands.live import Live
from deblur_gui.commands.preview import Preview
from deblur_gui.commands.psf_map import PsfMap
from deblur_gui.commands.restoring import Restoring
from deblur_gui.commands.scoring import Scoring
from deblur_gui.commands.sharing import Sharing, local_files
from deblur_gui.commands.subjects import Subjects
from deblur_gui.commands.tools import Tools
from deblur_gui.commands.transport import Transport
from deblur_gui.commands.viewing import Viewing
from deblur_gui.commands.viewpoint import look_from, viewpoint
from deblur_gui.commands.workspaces import Workspaces
from deblur_gui.dialogs import prompts
from deblur_gui.document import COMPARE, RESTORE, Document
from deblur_gui.jobs import Lanes, collect_garbage_on_this_thread
from deblur_gui.menus import Menus
from deblur_gui.panels.automatic import Automatic
from deblur_gui.panels.blur import BlurPanel
from deblur_gui.panels.candidates import Candidates
from deblur_gui.panels.filmstrip import Filmstrip
from deblur_gui.panels.hint import RestoreHint
from deblur_gui.panels.method import MethodPanel
from deblur_gui.panels.picture import PicturePanel
from deblur_gui.panels.restore import RestorePanel
from deblur_gui.panels.stars import StarFigures, Stars
from deblur_gui.panels.subjects import SubjectPanel
from deblur_gui.plugin_files import PluginFiles, apply_preferences
from deblur_gui.views.banner import Banner
from deblur_gui.views.curves import Curves
from deblur_gui.views.notes import StandInWarning
from deblur_gui.views.picker import Picker
from deblur_gui.views.profile import Profile
from deblur_gui.views.table import RunsTable
from deblur_gui.views.viewer import Viewer
from deblur_gui.widgets import LaneProgress, button, column, configured, plain_label, scrolling, section


class Window(QMainWindow):
    def __init__(self, preferences: QSettings) -> None:
        super().__init__()
        configured(self, windowIcon=theme.application_icon(), acceptDrops=True)
        collect_garbage_on_this_thread()
        apply_preferences(preferences)
        theme.apply_theme(str(preferences.value("theme", "System")), self)
        self.preferences, self._may_close, self._painted = preferences, False, False
        self._listed = False
        self.document, self.lanes = Document(self), Lanes(self)
        self._make_views()
        self._make_commands()
        self._make_panels()
        self._lay_out()
        self._offer_actions()
        self._connect()
        self._recall_layout()

    def _make_views(self) -> None:
        document = self.document
        self.viewer, self.curves, self.table = Viewer(document, self.lanes.add()), Curves(document), RunsTable(document)
        self.picker = Picker(document, self.viewer.canvas)
        self.profile, self.banner = Profile(document, self.viewer, self.picker), Banner(self.viewer.canvas)
        self.psf_map = PsfMap(document, self.viewer.canvas)
        self.warning = StandInWarning(document)

    def _make_commands(self) -> None:
        document, lanes, preferences, viewer, picker = (
            self.document,
            self.lanes,
            self.preferences,
            self.viewer,
            self.picker,
        )
        self.files = files = Files(self, document, preferences, lanes.add(), lanes.add())
        self.restoring = restoring = Restoring(document, lanes.add())
        self.scoring = Scoring(document, lanes.add())
        self.automatic = Automatic(document, lanes.add(report_errors=False))
        self.stars = Stars(document, viewer, lanes.add(report_errors=False), lanes.add(report_errors=False))
        self.blur = BlurTools(self, document, picker, files, lanes.add())
        self.preview = preview = Preview(document, viewer, picker, lanes.add(report_errors=False))
        self.live = live = Live(document, viewer, restoring, self.blur, lanes.add(report_errors=False))
        self.album = Album(self, document, files, live, lanes)
        self.sharing = Sharing(document, files, viewer, self.curves, preview, live)
        self.viewing = Viewing(document, viewer, self.profile, preferences)
        self.transport = Transport(document, restoring, self.blur, preview, picker, viewer, live, self.album)
        self.cropping = Cropping(document, viewer.canvas, picker, self.banner, live, self.transport.halt, lanes.add())
        self.subjects = Subjects(document, viewer.canvas, picker, self.banner, live, self.blur.lane)
        self.plugin_files = PluginFiles(document, preferences, lanes.add())
        self.tools = Tools(
            self,
            document,
            preferences,
            lanes,
            files,
            restoring,
            preview,
            viewer,
            self.plugin_files,
            self.transport.idle,
        )

    def _make_panels(self) -> None:
        document, files = self.document, self.files
        self.picture_panel = PicturePanel(document, files)
        self.blur_panel, self.method_panel = (
            BlurPanel(document, self.blur),
            MethodPanel(document, self.automatic, self.stars),
        )
        self.restore_button = configured(button("Restore"), objectName="primary")
        self.hint = RestoreHint(document, self.restoring, self.preview)
        self.readout, self._broken = plain_label(), plain_label()
        watched = (self.restoring.lane, self.blur.lane, self.live.lane, files.saving, files.loading)
        watched_too = (self.album.lane, self.preview.lane, self.automatic.lane)
        self.progress = LaneProgress(*watched, *watched_too)
        candidates = Candidates(document, self.viewer.levels, self.lanes.add(report_errors=False))
        progress = LaneProgress(*watched, *watched_too, stacked=True)
        self.subject_panel, subjects = (SubjectPanel(document, self.subjects, self.picker) for _ in range(2))
        self._subject_section = section("Subject", self.subject_panel)
        self.restore_panel = RestorePanel(
            document, self.blur, self.album, self.automatic, candidates, self.stars, subjects, progress
        )
        self.filmstrip = Filmstrip(self.album)

    def _lay_out(self) -> None:
        """Both workspaces are laid out round the one viewer, and each hides the other's parts."""
        rest = QWidget()
        sections = (
            self.picture_panel,
            self._subject_section,
            self.blur_panel,
            self.method_panel,
            StarFigures(self.stars),
        )
        panels = scrolling(column(*sections, rest, margin=12, spacing=16, stretchy=rest))
        panels.setMinimumWidth(self.fontMetrics().horizontalAdvance("0" * 38))
        controls = column(panels, column(self.hint, self.restore_button, margin=12, spacing=4), stretchy=panels)
        self._pictures = column(self.viewer, stretchy=self.viewer)
        self._plots = column(self.curves, self.profile, stretchy=self.curves)
        figures = column(self.table, self.warning, stretchy=self.table)
        views, results, whole = QSplitter(), QSplitter(Qt.Orientation.Vertical), QSplitter()
        self._splitters = {"views": views, "results": results, "whole": whole}
        for splitter, parts, sizes, shares in (
            (views, (self._pictures, self._plots), [660, 360], (2, 1)),
            (results, (views, figures), [450, 170], (1, 0)),
            (whole, (controls, results), [296, 1024], (0, 1)),
        ):
            splitter.setHandleWidth(1)
            splitter.setChildrenCollapsible(False)
            for index, (part, share) in enumerate(zip(parts, shares, strict=True)):
                splitter.addWidget(part)
                splitter.setStretchFactor(index, share)
            splitter.setSizes(sizes)
        self._strip = column(self.filmstrip)
        self._only_in = {
            RESTORE: (self._strip, self.restore_panel),
            COMPARE: (controls, self._plots, figures, self.progress),
        }
        self.setCentralWidget(middle := QWidget())
        layout = configured(QHBoxLayout(middle), spacing=0)
        layout.setContentsMargins(0, 0, 0, 0)
        for widget in (self._strip, whole, self.restore_panel):
            layout.addWidget(widget, int(widget is whole))
        self.readout.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.statusBar().addWidget(self.readout, 1)
        self.statusBar().addPermanentWidget(self.progress)
        self.statusBar().addPermanentWidget(self._broken)

    def _show_workspace(self) -> None:
        workspace = self.document.workspace
        for shown in (False, True):  # hide first, or the window would have to grow to hold both
            for name, parts in self._only_in.items():
                for part in parts if (name == workspace) == shown else ():
                    part.setVisible(shown)
        self._show_readout()
        self.menus.show_workspace(workspace)
        if workspace == COMPARE:
            self._list_plugins()

    def _show_readout(self) -> None:
        """In Restore it is for those who measure, and would only take room from a photo."""
        case = self.document.case
        measured = case is not None and bool(
            case.picture.axes or case.picture.metadata.fits_header or voxel_size(case)[0]
        )
        self.statusBar().setVisible(self.document.workspace == COMPARE or measured or self.stars.present)

    def _list_plugins(self) -> None:
        """That imports them all. Restore shows no list of them at first, and so need not wait."""
        if not self._listed:
            self._listed = True
            self.document.plugins_changed.emit()

    @property
    def busy(self) -> bool:
        return self.lanes.busy or self.live.busy

    def _offer_actions(self) -> None:
        document = self.document
        commands: list[Command] = [
            self.files,
            self.sharing,
            Editing(document, self.table),
            self.viewing,
            Workspaces(document, self.preferences, self.sharing.save_image, self.files.save_project),
            self.cropping,
            self.psf_map,
            self.subjects,
            self.album,
            self.blur,
            self.transport,
            self.preview,
            self.tools,
            Application(self),
        ]
        self.menus = menus = Menus(self, commands)
        self.table.addActions(menus.at(Place.RUNS))
        self.filmstrip.addActions(menus.at(Place.ALBUM))
        menus.toolbar.insertWidget(menus.toolbar.actions()[-1], self.viewing.zoom)  # between minus and plus
        side = self.restore_panel
        for panel in (self.blur_panel, side.blur):
            panel.measure.setMenu(menus.popup(Place.MEASURE_BLUR))
            panel.edit.setMenu(menus.popup(Place.EDIT_BLUR))
        for control, name in (
            (self.restore_button, "restore"),
            (self.viewer.timeline.more, "continue"),
            (side.restore, "restore"),
            (side.stop, "stop"),
            (side.apply_to_all, "apply to all"),
            (side.save_all, "save all"),
            (side.psf_map, "psf map"),
            *(
                (control, name)
                for panel in (self.subject_panel, side.subjects)
                for name, control in panel.buttons.items()
            ),
        ):
            menus.bind(control, name)
        for signal in (
            document.case_changed,
            document.runs_changed,
            document.selection_changed,
            document.plugins_changed,
            document.undo_changed,
            self.restoring.lane.changed,
            self.blur.lane.changed,
            self.preview.changed,
            self.live.changed,
            self.album.changed,
            self.cropping.changed,
            self.subjects.changed,
            self.psf_map.changed,
            document.workspace_changed,
            self.viewer.mode.currentIndexChanged,
            self.viewer.show_levels.toggled,
        ):
            signal.connect(self._show_state)
        self._show_state()

    def _show_state(self) -> None:
        self.menus.refresh()
        self._subject_section.setVisible(bool(self.document.subject or self.subjects.tool))
        self.restore_panel.set_working(self.transport.working())

    def _connect(self) -> None:
        document, timeline = self.document, self.viewer.timeline
        self.lanes.failed.connect(document.failed)
        document.failed.connect(self.show_error)
        document.told.connect(self.banner.tell)
        document.workspace_changed.connect(self._show_workspace)
        self.picker.asking.connect(lambda asking: setattr(self.banner, "held", asking))
        self.files.viewpoint = partial(viewpoint, document, self.viewer, self.curves)
        self.files.project_opened.connect(lambda view: look_from(view, document, self.viewer, self.curves))
        QApplication.styleHints().colorSchemeChanged.connect(self._follow_desktop)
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
        for signal in (self.stars.changed, document.case_changed):
            signal.connect(self._show_readout)
        self.viewer.planes.all_planes.toggled.connect(lambda on: setattr(self.restoring, "all_planes", on))
        self.restoring.psf_forming.connect(self.blur.forming)
        self.restoring.lane.changed.connect(self.blur_panel.refresh)
        self.files.image_wanted.connect(lambda then: self.sharing.save_image(then))
        self.preview.needs_blur.connect(self.blur.find_missing)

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
        self.document.set_workspace(str(self.preferences.value("workspace", RESTORE)))
        self._show_workspace()
        stored: Any
        if stored := self.preferences.value("layout/geometry"):
            self.restoreGeometry(stored)
        for name, splitter in self._splitters.items():
            if stored := self.preferences.value(f"layout/{name}"):
                splitter.restoreState(stored)
                configured(splitter, handleWidth=1)

    def _follow_desktop(self) -> None:
        if str(self.preferences.value("theme", "System")) == "System":
            QTimer.singleShot(0, self, lambda: self.set_theme("System"))

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        if not self._painted:
            self._painted = True
            QTimer.singleShot(0, self, self._list_plugins)
            QTimer.singleShot(0, self, lambda: theme.draw_icons(self))

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self.filmstrip.set_width(min(max(56, 56 + (self.width() - 1400) // 8), 110))

    def begin(self, source: str | None, *more: str) -> None:
        """Open files or the first sample, and compile the default method's kernels meanwhile."""
        self.plugin_files.recall()
        self.album.receive([source, *more]) if source else self.files.open_sample(FIRST_SAMPLE)
        self.lanes.add(report_errors=False).start(lambda _: warm_up())
        (self.restore_panel.restore if self.document.workspace == RESTORE else self.restore_button).setFocus()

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
        self.blur.optics.ask() if isinstance(error, OpticsNeeded) else prompts.show_error(self, error)

    def _show_title(self) -> None:
        title = self.document.title.replace("[*]", "[*][*]")  # Qt's own mark for unsaved work
        self.setWindowTitle(f"{title}[*] – Deblur" if title else "Deblur[*]")
        self.setWindowModified(self.document.unsaved)

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if local_files(event.mimeData()) or event.mimeData().hasImage():
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        event.acceptProposedAction()
        self.sharing.receive(event.mimeData())

    def closeEvent(self, event: QCloseEvent) -> None:
        if self.files.saving.busy:  # let the file be finished, then ask again
            event.ignore()
            QTimer.singleShot(100, self, self.close)
            return
        if not self._may_close and self._may_stop_batch() and self.album.may_close():
            self.files.when_discardable(self._allow_closing)
        event.setAccepted(self._may_close)
        if self._may_close:
            self.preview.end()
            self.live.close()
            self.plugin_files.close()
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
