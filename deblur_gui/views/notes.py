"""What must be known to read the table, kept beside it."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLabel

from deblur_core.doors.showing import has_stand_in
from deblur_gui.document import Document
from deblur_gui.widgets import configured


class StandInWarning(QLabel):
    """The notes of an experiment's selected run, or of the first whose picture is not the paper's."""

    def __init__(self, document: Document) -> None:
        super().__init__(textFormat=Qt.TextFormat.PlainText, wordWrap=True)
        configured(self, objectName="warning", visible=False, accessibleName="About these figures")
        self._document = document
        for signal in (document.runs_changed, document.selection_changed):
            signal.connect(self._refresh)

    def _refresh(self) -> None:
        runs = filter(None, [self._document.selected, *self._document.runs])
        run = next((run for run in runs if run.result.notes and (run.paper or has_stand_in(run))), None)
        self.setText(" ".join(run.result.notes) if run else "")
        self.setVisible(run is not None)
