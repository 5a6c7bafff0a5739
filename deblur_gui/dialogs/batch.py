from collections import Counter
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import (
    QCheckBox,
    QDialog,
    QFileDialog,
    QFormLayout,
    QLineEdit,
    QTreeWidget,
    QTreeWidgetItem,
    QVBoxLayout,
    QWidget,
)

from deblur_core import DeblurError
from deblur_core.doors.files import FORMATS
from deblur_core.doors.series import Batch, Row, list_files, run_batch
from deblur_gui.dialogs.prompts import OPENABLE
from deblur_gui.document import Document
from deblur_gui.jobs import Job, Lane
from deblur_gui.widgets import Choice, LaneProgress, button, configured, plain_label, row, tip


class BatchDialog(QDialog):
    """Applies the window's method to many files. Closing it only hides it; a batch goes on."""

    def __init__(self, parent: QWidget, document: Document, lane: Lane) -> None:
        super().__init__(parent)
        configured(self, windowTitle="Batch")
        self.resize(760, 520)
        self._document, self._lane = document, lane
        self.rows: dict[Path, QTreeWidgetItem] = {}
        self.table = configured(QTreeWidget(), rootIsDecorated=False, accessibleName="Files")
        self.table.setHeaderLabels(["File", "Outcome", "Seconds", "Notes"])
        self.table.setColumnWidth(0, 220)
        self.folder = QLineEdit(placeholderText="Where the results go")
        self.blur = Choice("Blur", {"Estimate each file's own": False, "The one in the window": True})
        self.suffix = Choice("Format", {"Each file's own": None} | {ending: ending for ending in FORMATS})
        self.scheduler = QLineEdit(placeholderText="Empty uses this computer's cores")
        self.force = QCheckBox("Replace files that are already there")
        self.method, self.summary = plain_label(wrap=True), plain_label()
        self.start = button("Start", self._start, "Files that are already done with these settings are skipped.")
        self.start.setObjectName("act")
        self.stop = button("Stop", lane.stop)
        self.add_folder = button("Add a folder…", self._add_folder)
        self._choosers = row(
            button("Add files…", self._add_files),
            self.add_folder,
            button("Clear", self._clear),
            None,
        )
        form = QFormLayout()
        form.addRow("Output folder", row(self.folder, button("Choose…", self._choose_folder)))
        for label, widget in (
            ("Method", self.method),
            ("Blur", self.blur),
            ("Format", self.suffix),
            ("Dask scheduler", self.scheduler),
            ("", self.force),
        ):
            form.addRow(label, widget)
        layout = QVBoxLayout(self)
        layout.addWidget(self._choosers)
        layout.addWidget(self.table, 1)
        layout.addLayout(form)
        layout.addWidget(row(self.summary, None, LaneProgress(lane), self.start, self.stop, button("Close", self.hide)))
        for signal in (lane.changed, document.settings_changed, document.case_changed, self.folder.textChanged):
            signal.connect(self._refresh)
        if case := document.case:
            self.blur.choose(
                case.psf is not None and not case.subjects and case.psf_source != "auto" and document.sharp is None
            )
        self._refresh()

    def _refresh(self) -> None:
        settings, busy = self._document.settings, self._lane.busy
        self.method.setText(", ".join(filter(None, [settings.label, settings.summary()])))
        self.start.setEnabled(bool(self.rows and self.folder.text().strip()) and not busy)
        self.stop.setEnabled(busy)
        self._choosers.setEnabled(not busy)
        outcomes = Counter(item.text(1) or "waiting" for item in self.rows.values())
        self.summary.setText(", ".join(f"{count} {outcome}" for outcome, count in outcomes.items()))

    def _add(self, paths: list[Path]) -> None:
        for path in list_files(paths):
            if path not in self.rows:
                self.rows[path] = QTreeWidgetItem(self.table, [path.name])
                self.rows[path].setToolTip(0, tip(str(path)))
        if self.rows and not self.folder.text():
            self.folder.setText(str(next(iter(self.rows)).parent / "sharp"))
        self._refresh()

    def _add_files(self) -> None:
        self._add([Path(name) for name in QFileDialog.getOpenFileNames(self, "Add files", "", OPENABLE)[0]])

    def _add_folder(self) -> None:
        if name := QFileDialog.getExistingDirectory(self, "Add a folder"):
            self._add([Path(name)])

    def _choose_folder(self) -> None:
        self.folder.setText(QFileDialog.getExistingDirectory(self, "Output folder") or self.folder.text())

    def _clear(self) -> None:
        self.rows = {}
        self.table.clear()
        self._refresh()

    def _start(self) -> None:
        case = self._document.case
        try:
            psf = case.known_psf if case and self.blur.value else None
        except DeblurError as error:
            self._document.failed.emit(error)
            return
        batch = Batch(
            sources=list(self.rows),
            folder=Path(self.folder.text().strip()).expanduser(),
            psf=psf,
            spec=case.spec if case and psf is not None else None,
            drawn_for=case.picture if case else None,
            channel_psfs=case.channel_psfs if case and psf is not None else None,
            settings=self._document.settings if psf is not None else self._document.settings.updated(psf_center=None),
            suffix=self.suffix.value,
            force=self.force.isChecked(),
            scheduler=self.scheduler.text().strip() or None,
        )
        for item in self.rows.values():
            for column in (1, 2, 3):
                item.setText(column, "")

        def work(job: Job) -> None:
            for outcome in run_batch(batch):
                job.post(partial(self._show, outcome))

        self._lane.start(work)

    def _show(self, outcome: Row) -> None:
        item = self.rows[outcome.source]
        for column, text in enumerate(
            (outcome.status, f"{outcome.seconds:.1f}" if outcome.seconds else "", outcome.message), 1
        ):
            item.setText(column, text)
        item.setToolTip(3, tip(outcome.message))
        self._refresh()
