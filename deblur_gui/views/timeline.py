"""The slider under the picture that goes through a run's iterates."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QSlider, QVBoxLayout, QWidget

from deblur_gui.document import RESTORE, Document
from deblur_gui.widgets import button, configured, plain_label, row, silenced, tip

_SLIDE = "Drag to see an earlier iterate."
_ONE_ITERATE = "There is no earlier iterate to show."
_NO_ITERATES = (
    "Earlier iterates are not saved in projects, nor kept in the Restore workspace: Restore or Continue makes them "
    "again. Stacks and tiled runs keep none."
)


class Timeline(QWidget):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self.iteration = configured(QSlider(Qt.Orientation.Horizontal), accessibleName="Iteration")
        self.iteration_label = plain_label()
        self.keep = button("Keep", tooltip="Make the iterate on show this run's result.")
        self.more = button("Continue")
        self._run_row = row(self.iteration, self.iteration_label, self.keep, self.more, margin=6)
        layout = configured(QVBoxLayout(self), spacing=0)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self._run_row)
        self._kept: list[int] = []
        self.iteration.valueChanged.connect(lambda index: document.select(document.selected, self._kept[index]))
        for signal in (
            document.workspace_changed,
            document.selection_changed,
            document.runs_changed,
            document.run_advanced,
        ):
            signal.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        document, run = self._document, self._document.selected
        self._kept = sorted({*document.snapshots.of(run), run.result.iterations}) if run else [0]
        shown = document.iteration or (run.result.iterations if run else 0)
        first = -1 if shown and len(self._kept) == 1 else 0  # so that a lone result stands at the end
        with silenced(self.iteration):
            self.iteration.setRange(first, len(self._kept) - 1)
            self.iteration.setValue(self._kept.index(shown) if shown in self._kept else len(self._kept))
        self.iteration_label.setText(f"Iteration {shown}" if run else "")
        self.iteration.setEnabled(len(self._kept) > 1)
        self.iteration.setToolTip(tip(_SLIDE if len(self._kept) > 1 else _NO_ITERATES if shown > 1 else _ONE_ITERATE))
        self._run_row.setVisible(document.workspace != RESTORE)
        self._run_row.setEnabled(run is not None)
        self.keep.setEnabled(document.iteration is not None)
