"""What can be done to the runs chosen in the table."""

from collections.abc import Callable
from dataclasses import replace

from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QApplication

from deblur_core.project.case import Run
from deblur_core.project.recipes import as_command, as_python
from deblur_gui.document import Document
from deblur_gui.views.table import RunsTable
from deblur_gui.widgets import action


def run_actions(document: Document, table: RunsTable) -> list[QAction]:
    def toggle_visible() -> None:
        for run in table.chosen_runs():
            run.visible = not run.visible
        document.touch_runs()

    def load_settings() -> None:
        if (run := document.selected) and (case := document.case):
            own_plane = case.picture.stack is not None and run.case.picture.stack is None
            blur = replace(case, psf=run.case.psf, spec=run.case.spec, psf_source=run.case.psf_source)
            document.set_case(blur if own_plane or run.case.picture is case.picture else run.case)
            document.set_settings(run.asked)

    def copy(recipe: Callable[[Run], str]) -> None:
        if document.selected:
            QApplication.clipboard().setText(recipe(document.selected))

    return [
        action(table, "&Rename", table.rename, "F2"),
        action(table, "&Hide or show", toggle_visible),
        action(table, "&Delete", lambda: document.delete(table.chosen_runs()), QKeySequence.StandardKey.Delete),
        action(table, "&Load its settings", load_settings),
        action(table, "Copy as a &command", lambda: copy(as_command)),
        action(table, "Copy as &Python", lambda: copy(as_python)),
    ]
