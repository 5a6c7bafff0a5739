"""Opening the tools' dialogs, and running the papers' experiments.

The larger ones are imported when opened, to keep the window's start quick.
"""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QFileDialog

from deblur_core import DeblurError
from deblur_core.project.case import Task
from deblur_core.project.file import Project
from deblur_core.run.settings import Settings
from deblur_gui.dialogs.compare import CompareDialog
from deblur_gui.dialogs.plugins import PluginsDialog
from deblur_gui.views.viewer import GRID

if TYPE_CHECKING:
    from deblur_core.experiments.definitions import Experiment
    from deblur_gui.dialogs.batch import BatchDialog
    from deblur_gui.window import Window

_DATA_FOLDER = "experiments/folder"
_ADVICE = "If you have the originals, choose Experiments > Folder with the papers' pictures."


class Tools:
    def __init__(self, window: "Window") -> None:
        self._window, self._document = window, window.document
        self._sweeps, self._adoptions, self._batches = (window.lanes.add() for _ in range(3))
        self._batch: BatchDialog | None = None

    def compare(self) -> None:
        def start(methods: list[Settings]) -> None:
            self._window.viewer.arrange(GRID)
            self._window.restoring.compare(methods)

        if case := self._document.case:
            CompareDialog(self._window, case, self._document.settings, start).open()

    def sweep(self) -> None:
        from deblur_gui.dialogs.sweep import SweepDialog

        window = self._window
        for other in window.findChildren(SweepDialog):
            other.reject()
        region, look = window.preview.region, window.viewer.levels.look
        try:
            SweepDialog(window, self._document, window.files, region, look, self._sweeps, self._adoptions).show()
        except DeblurError as error:
            self._document.failed.emit(error)

    def batch(self) -> None:
        from deblur_gui.dialogs.batch import BatchDialog

        self._batch = self._batch or BatchDialog(self._window, self._document, self._batches)
        self._batch.show()
        self._batch.raise_()

    def plugins(self) -> None:
        PluginsDialog(self._window, self._document, self._window.preferences, self._window.files.loading).show()

    def choose_data_folder(self) -> None:
        if name := QFileDialog.getExistingDirectory(self._window, "The folder with the papers' pictures"):
            self._window.preferences.setValue(_DATA_FOLDER, name)

    def experiment(self, experiment: "Experiment") -> None:
        from deblur_core.experiments.problems import Setup, build
        from deblur_core.experiments.trials import trials

        window = self._window
        stored = str(window.preferences.value(_DATA_FOLDER, ""))
        folder = Path(stored) if stored and Path(stored).is_dir() else None

        def tasks() -> Iterator[Task]:
            for trial in trials(experiment, folder, _ADVICE):
                yield replace(trial.task, notes=tuple(filter(None, (experiment.note, *trial.task.notes))))

        def start(setup: Setup) -> None:
            settings = setup.known
            if setup.case.axes == 1:  # the default method refuses a blurring matrix
                first = experiment.runs[0]
                settings = settings.updated(solver=first.solver, denoiser=first.denoiser, params=first.params)
            self._document.replace(Project(setup.case, settings), experiment.title)
            window.viewer.arrange(GRID)
            window.restoring.run_tasks(tasks)

        window.files.when_discardable(
            lambda: window.files.loading.start(lambda _: build(experiment.problems[0], folder), start)
        )
