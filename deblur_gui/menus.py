"""The menu bar and the tool bar."""

from functools import partial
from importlib import metadata
from typing import TYPE_CHECKING, Any

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QAction, QActionGroup, QKeySequence
from PySide6.QtWidgets import QMenu, QMessageBox, QToolBar, QToolButton

from deblur_core.io.samples import SAMPLES
from deblur_core.plugin.registry import BUILT_IN
from deblur_gui import theme
from deblur_gui.commands.runs import run_actions
from deblur_gui.dialogs.manual import ManualDialog
from deblur_gui.views.viewer import GRID, SIDE_BY_SIDE, WIPE
from deblur_gui.widgets import action, configured, tip

if TYPE_CHECKING:
    from deblur_gui.window import Window

Key = QKeySequence.StandardKey


class Menus:
    def __init__(self, window: "Window") -> None:
        self._window = window
        self._need_picture: list[QAction] = []
        self._need_runs: list[QAction] = []
        bar = window.menuBar()
        self._file(bar.addMenu("&File"))
        self._edit(bar.addMenu("&Edit"))
        self._view(bar.addMenu("&View"))
        self._run(bar.addMenu("&Run"))
        tools = bar.addMenu("&Tools")
        self._add(tools, "&Batch…", window.tools.batch, "Ctrl+B")
        self._add(tools, "&Plugins…", window.tools.plugins)
        self.experiments = bar.addMenu("E&xperiments")
        self.experiments.aboutToShow.connect(self._list_experiments)
        self._help(bar.addMenu("&Help"))
        self._toolbar()
        document = window.document
        for signal in (
            document.case_changed,
            document.runs_changed,
            document.selection_changed,
            document.plugins_changed,
            window.restoring.lane.changed,
            window.blur.lane.changed,
            window.preview.changed,
        ):
            signal.connect(self._refresh)
        self._refresh()

    def _add(
        self, menu: QMenu, text: str, command: Any, keys: Any = None, needs: list[QAction] | None = None
    ) -> QAction:
        menu.addAction(made := action(self._window, text, command, keys))
        if needs is not None:
            needs.append(made)
        return made

    def _file(self, menu: QMenu) -> None:
        files, sharing, picture = self._window.files, self._window.sharing, self._need_picture
        self.open = self._add(menu, "&Open…", files.choose_and_open, Key.Open)
        self.recent = menu.addMenu("Open &recent")
        self.recent.aboutToShow.connect(self._list_recent)
        self.samples = menu.addMenu("Sa&mple")
        for name in SAMPLES:
            self._add(self.samples, name.replace("-", " ").capitalize(), partial(files.open_sample, name))
        self._add(menu, "Load the &true image…", files.choose_truth, needs=picture)
        self._add(menu, "&Degrade…", files.degrade, needs=picture)
        menu.addSeparator()
        self.save_image = self._add(menu, "Save &image…", sharing.save_image, "Ctrl+E", picture)
        self._add(menu, "&Save project", files.save_project, Key.Save, picture)
        self._add(menu, "Save project &as…", partial(files.save_project, choose=True), "Ctrl+Shift+S", picture)
        export = menu.addMenu("&Export")
        for text, command in {
            "&Report…": sharing.export_report,
            "&Curves…": sharing.export_curves,
            "&Table…": sharing.export_table,
            "&Grid…": sharing.export_grid,
        }.items():
            self._add(export, text, command, needs=self._need_runs)
        menu.addSeparator()
        self._add(menu, "&Quit", self._window.close, "Ctrl+Q").setMenuRole(QAction.MenuRole.QuitRole)

    def _edit(self, menu: QMenu) -> None:
        window, stack = self._window, self._window.document.undo
        for made, keys in (
            (stack.createUndoAction(window, "&Undo"), Key.Undo),
            (stack.createRedoAction(window, "Red&o"), Key.Redo),
        ):
            made.setShortcuts(keys)
            menu.addAction(made)
        menu.addSeparator()
        self._add(menu, "Copy &image", window.sharing.copy_image, Key.Copy, self._need_picture)
        self._add(menu, "P&aste image", window.sharing.paste, Key.Paste)
        menu.addSeparator()
        actions = run_actions(window.document, window.table)
        self._need_runs += actions
        menu.addActions(actions)
        window.table.addActions(actions)

    def _view(self, menu: QMenu) -> None:
        window, canvas = self._window, self._window.viewer.canvas
        for number, mode in enumerate((WIPE, SIDE_BY_SIDE, GRID), 1):
            self._add(menu, f"&{mode}", partial(window.viewer.arrange, mode), f"Alt+{number}")
        menu.addSeparator()
        self._add(menu, "Zoom &in", partial(canvas.zoom, 1.5), Key.ZoomIn)
        self._add(menu, "Zoom &out", partial(canvas.zoom, 1 / 1.5), Key.ZoomOut)
        self._add(menu, "&Fit", canvas.fit, "Ctrl+0")
        self._add(menu, "&Actual pixels", partial(canvas.zoom, None), "Ctrl+1")
        menu.addSeparator()
        self._add(menu, "&Line profile…", window.profile.begin, "Ctrl+L", self._need_picture)
        themes, group = menu.addMenu("&Theme"), QActionGroup(window)
        for name in theme.THEMES:
            made = group.addAction(self._add(themes, f"&{name}", partial(window.set_theme, name)))
            made.setCheckable(True)
            made.setChecked(name == window.preferences.value("theme", "System"))

    def _run(self, menu: QMenu) -> None:
        window = self._window
        self.restore = self._add(menu, "&Restore", window.restore, "Ctrl+R")
        self.pause: QAction = self._add(
            menu, "&Pause", lambda: window.restoring.set_paused(self.pause.isChecked()), "Ctrl+P"
        )
        self.stop = self._add(menu, "&Stop", window.stop, "Ctrl+.")
        self.go_on = self._add(menu, "Co&ntinue past the stop", window.restoring.go_on)
        menu.addSeparator()
        self.preview = self._add(menu, "&Live preview", window.preview.toggle, "Ctrl+Shift+R", self._need_picture)
        self.compare = self._add(menu, "&Compare…", window.tools.compare, "Ctrl+K")
        self.sweep = self._add(menu, "S&weep…", window.tools.sweep, "Ctrl+Shift+K", self._need_picture)
        for checkable in (self.pause, self.preview):
            checkable.setCheckable(True)
        for made, shape in ((self.restore, "play"), (self.pause, "pause"), (self.stop, "stop")):
            made.setIcon(theme.transport_icon(shape))

    def _help(self, menu: QMenu) -> None:
        def about() -> None:
            QMessageBox.about(
                self._window,
                "About Deblur",
                f"Deblur {metadata.version(BUILT_IN)} sharpens blurred images.\nBSD 3-Clause licence.",
            )

        self._add(menu, "&Manual", lambda: ManualDialog(self._window).show(), Key.HelpContents)
        self._add(menu, "&About Deblur", about).setMenuRole(QAction.MenuRole.AboutRole)

    def _toolbar(self) -> None:
        self.toolbar = bar = configured(QToolBar("Tools"), objectName="tools", movable=False, iconSize=QSize(16, 16))
        bar.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        bar.toggleViewAction().setVisible(False)
        self._window.addToolBar(bar)
        sample = configured(QToolButton(), text="Sample", popupMode=QToolButton.ToolButtonPopupMode.InstantPopup)
        sample.setMenu(self.samples)
        bar.addAction(self.open)
        bar.addWidget(sample)
        bar.addAction(self.save_image)
        for group in ((self.restore, self.pause, self.stop), (self.preview, self.compare, self.sweep)):
            bar.addSeparator()
            bar.addActions(group)

    def _list_recent(self) -> None:
        self.recent.clear()
        for source in self._window.files.recent:
            self.recent.addAction(
                action(self.recent, source.replace("&", "&&"), partial(self._window.files.open, source))
            )
        if self.recent.isEmpty():
            self.recent.addAction("Nothing yet").setEnabled(False)

    def _list_experiments(self) -> None:
        from deblur_core.experiments.definitions import experiments

        if self.experiments.isEmpty():
            for experiment in experiments():
                self._add(self.experiments, experiment.title, partial(self._window.tools.experiment, experiment))
            self.experiments.addSeparator()
            self._add(self.experiments, "&Folder with the papers' pictures…", self._window.tools.choose_data_folder)

    def _refresh(self) -> None:
        window, document = self._window, self._window.document
        running, ready = window.restoring.lane.busy, document.case is not None
        for made in self._need_picture:
            made.setEnabled(ready)
        for made in self._need_runs:
            made.setEnabled(bool(document.runs))
        idle = ready and not running and not window.blur.lane.busy
        for control in (self.restore, self.compare, window.restore_button):
            control.setEnabled(idle)
        obstacle = window.restoring.obstacle()
        for control in (self.go_on, window.viewer.timeline.more):
            control.setEnabled(idle and not obstacle)
            control.setToolTip(tip(f"It cannot go on: {obstacle}." if obstacle else "Run on past the stop."))
        self.pause.setEnabled(running)
        self.pause.setChecked(bool(window.restoring.lane.job and window.restoring.lane.job.control.paused))
        self.stop.setEnabled(running or window.blur.lane.busy)
        self.preview.setChecked(window.preview.region is not None)
