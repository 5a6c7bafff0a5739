"""Opening the tools' dialogs, and running the papers' experiments.

They are imported when opened, to keep the window's start quick.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QSettings
from PySide6.QtWidgets import QFileDialog, QWidget

from deblur_core import DeblurError
from deblur_core.doors.blurs import Finder
from deblur_core.doors.files import Project
from deblur_core.doors.runs import Settings, Task
from deblur_gui.actions import SEPARATOR, Action, Declared, Item, Menu, Place
from deblur_gui.commands.files import Files
from deblur_gui.commands.preview import Preview
from deblur_gui.commands.restoring import Restoring
from deblur_gui.document import COMPARE, Document
from deblur_gui.jobs import Lanes
from deblur_gui.plugin_files import PluginFiles
from deblur_gui.views.viewer import GRID, Viewer

if TYPE_CHECKING:
    from deblur_core.doors.series import Experiment
    from deblur_gui.dialogs.batch import BatchDialog

_DATA_FOLDER = "experiments/folder"
_ADVICE = "If you have the originals, choose Experiments > Folder with the papers' pictures."


class Tools:
    def __init__(
        self,
        parent: QWidget,
        document: Document,
        preferences: QSettings,
        lanes: Lanes,
        files: Files,
        restoring: Restoring,
        preview: Preview,
        viewer: Viewer,
        plugin_files: PluginFiles,
        idle: Callable[[], bool],
    ) -> None:
        self._parent, self._document, self._preferences, self._files = parent, document, preferences, files
        self._restoring, self._preview, self._viewer, self._idle = restoring, preview, viewer, idle
        self._plugin_files = plugin_files
        self._sweeps, self._adoptions, self.batches = (lanes.add() for _ in range(3))
        self._probes = lanes.add(report_errors=False)
        self._batch: BatchDialog | None = None

    def actions(self) -> Declared:
        return {
            Place.COMPARE: [
                Action("&Compare…", self.compare, "Ctrl+K", enabled=self._idle, icon="squares-four", label="Methods"),
                Action(
                    "S&weep…",
                    self.sweep,
                    "Ctrl+Shift+K",
                    enabled=self._document.has_case,
                    icon="sliders-horizontal",
                    label="Sweep",
                ),
            ],
            Place.TOOLS: [Action("&Batch…", self.batch, "Ctrl+B"), Action("&Plugins…", self.plugins)],
            Place.EXPERIMENTS: [Menu("E&xperiments", self._experiment_actions, name="experiments")],
        }

    def _experiment_actions(self) -> list[Item]:
        from deblur_core.doors.series import experiments

        return [
            *(Action(experiment.title, partial(self._introduce, experiment)) for experiment in experiments()),
            SEPARATOR,
            Action("&Folder with the papers' pictures…", self.choose_data_folder),
        ]

    def compare(self) -> None:
        from deblur_gui.dialogs.compare import CompareDialog

        def start(methods: list[Settings], finders: list[Finder]) -> None:
            self._viewer.arrange(GRID)
            if finders:
                self._restoring.compare_estimators(finders, methods or [self._document.settings])
            else:
                self._restoring.compare(methods)

        if case := self._document.case:
            self._document.set_workspace(COMPARE)
            CompareDialog(self._parent, self._document, case, start).open()

    def sweep(self) -> None:
        from deblur_gui.dialogs.sweep import SweepDialog

        for other in self._parent.findChildren(SweepDialog):
            other.reject()
        self._document.set_workspace(COMPARE)
        region, look = self._preview.region, self._viewer.levels.look
        try:
            SweepDialog(
                self._parent,
                self._document,
                self._files.save_as,
                region,
                look,
                self._sweeps,
                self._adoptions,
                self._probes,
            ).show()
        except DeblurError as error:
            self._document.failed.emit(error)

    def batch(self) -> None:
        from deblur_gui.dialogs.batch import BatchDialog

        self._batch = self._batch or BatchDialog(self._parent, self._document, self.batches)
        self._batch.show()
        self._batch.raise_()

    def plugins(self) -> None:
        from deblur_gui.dialogs.plugins import PluginsDialog

        PluginsDialog(self._parent, self._document, self._plugin_files).show()

    def choose_data_folder(self) -> None:
        if name := QFileDialog.getExistingDirectory(self._parent, "The folder with the papers' pictures"):
            self._preferences.setValue(_DATA_FOLDER, name)

    def _data_folder(self) -> Path | None:
        stored = str(self._preferences.value(_DATA_FOLDER, ""))
        return Path(stored) if stored and Path(stored).is_dir() else None

    def _introduce(self, experiment: "Experiment") -> None:
        from deblur_gui.dialogs.experiment import ExperimentDialog

        dialog = ExperimentDialog(self._parent, experiment, self._data_folder, self.choose_data_folder)
        dialog.accepted.connect(partial(self.experiment, experiment))
        dialog.open()

    def experiment(self, experiment: "Experiment") -> None:
        from deblur_core.doors.series import Setup, build, trials

        folder = self._data_folder()

        def tasks() -> Iterator[Task]:
            for trial in trials(experiment, folder, _ADVICE):
                yield replace(trial.task, notes=tuple(filter(None, (experiment.note, *trial.task.notes))))

        def start(setup: Setup) -> None:
            settings = setup.known
            if setup.case.axes == 1:  # the default method refuses a blurring matrix
                first = experiment.runs[0]
                settings = settings.updated(solver=first.solver, denoiser=first.denoiser, params=first.params)
            self._document.set_workspace(COMPARE)
            self._document.replace(Project(setup.case, settings), experiment.title)
            self._viewer.arrange(GRID)
            self._restoring.run_tasks(tasks)

        self._files.when_discardable(
            lambda: self._files.loading.start(lambda _: build(experiment.problems[0], folder), start)
        )
