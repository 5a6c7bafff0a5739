"""The reminder that controls act on the next run, not on the one that is on show."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLabel

from deblur_core.doors.runs import Case, Run, same_blurs
from deblur_gui.commands.preview import Preview
from deblur_gui.commands.restoring import Restoring
from deblur_gui.document import Document
from deblur_gui.widgets import configured


class RestoreHint(QLabel):
    def __init__(self, document: Document, restoring: Restoring, preview: Preview) -> None:
        super().__init__("Press Restore to apply your changes.")
        configured(self, visible=False, wordWrap=True, alignment=Qt.AlignmentFlag.AlignCenter, margin=2)
        self._document, self._preview = document, preview
        self._case, self._settings = document.case, document.settings
        for signal in (document.replaced, document.cropped, restoring.started):
            signal.connect(self._note_controls)
        for signal in (
            document.case_changed,
            document.settings_changed,
            document.runs_changed,
            document.selection_changed,
            preview.changed,
        ):
            signal.connect(self._refresh)

    def _note_controls(self) -> None:
        """The runs of a comparison or a project may differ from the controls, though nobody has moved one."""
        self._case, self._settings = self._document.case, self._document.settings
        self._refresh()

    def _answers(self, run: Run, case: Case) -> bool:
        settings = self._document.settings
        picture = run.case.picture is case.picture or case.picture.stack is not None
        same_model = case.spec is not None and run.case.spec == case.spec and not (case.subjects or run.case.subjects)
        blur = same_model or same_blurs(run.case, case)
        return (case is self._case or (picture and blur)) and settings in (run.asked, self._settings)

    def _refresh(self) -> None:
        case, runs = self._document.case, self._document.runs
        waiting = case is not None and bool(runs) and not any(self._answers(run, case) for run in runs)
        self.setVisible(waiting and self._preview.region is None)
