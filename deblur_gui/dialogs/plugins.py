from pathlib import Path
from typing import Any

from PySide6.QtCore import QSettings, Qt
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QDialog, QFileDialog, QStyle, QTreeWidget, QTreeWidgetItem, QVBoxLayout, QWidget

from deblur_core import DeblurError
from deblur_core.doors.blurs import PsfSpec
from deblur_core.doors.methods import BASES, REGISTRY, Entry, current_params
from deblur_gui.delegates import TickDelegate
from deblur_gui.document import Document
from deblur_gui.jobs import Lane
from deblur_gui.widgets import button, configured, plain_label, row, silenced, tip

_SWITCHED_OFF = "plugins/off"


def _key(entry: Entry) -> str:
    return f"{entry.package}/{entry.kind}/{entry.name}"


def apply_preferences(preferences: QSettings) -> None:
    """Before any plugin is imported, so that one switched off is never run."""
    off: Any = preferences.value(_SWITCHED_OFF, [], list)
    for entry in REGISTRY.entries():
        entry.enabled = _key(entry) not in off


def _load_files(paths: set[Path]) -> tuple[list[Entry], list[DeblurError]]:
    """One broken file does not hold back the others."""
    entries, errors = [], []
    for path in sorted(paths):
        try:
            entries += REGISTRY.load_file(path)
        except DeblurError as error:
            errors.append(error)
    return entries, errors


def _redraw_psf(document: Document, loaded: list[Entry]) -> None:
    """The case holds the PSF as its model drew it before the edit, and that model's old parameters."""
    models = [entry.name for entry in loaded if entry.kind == "psf" and not entry.error]
    if (case := document.case) and (spec := case.spec) and spec.model in models:
        params = current_params("psf", spec.model, spec.params, check_values=True)
        try:
            document.set_case(case.with_spec(PsfSpec(model=spec.model, params=params)))
        except DeblurError as error:
            document.failed.emit(error)


class PluginsDialog(QDialog):
    def __init__(self, parent: QWidget, document: Document, preferences: QSettings, lane: Lane) -> None:
        super().__init__(parent)
        configured(self, windowTitle="Plugins")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.resize(900, 560)
        self._document, self._preferences, self._lane = document, preferences, lane
        self._entries: list[Entry] = []
        self.table = configured(QTreeWidget(), rootIsDecorated=False, accessibleName="Plugins")
        self.table.setItemDelegate(TickDelegate(self.table))
        self.table.setHeaderLabels(["Name", "Kind", "Package", "Version", "Description"])
        self.details = plain_label(wrap=True)
        self.details.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.load = button(
            "Load from file…", self._choose_file, "Try a single .py file. It is a program: load only what you trust."
        )
        self.reload = button("Reload files", lambda: self._load({entry.file for entry in self._entries if entry.file}))
        layout = QVBoxLayout(self)
        for widget in (self.table, self.details, row(self.load, self.reload, None, button("Close", self.accept))):
            layout.addWidget(widget)
        self.table.itemChanged.connect(self._switch)
        self.table.currentItemChanged.connect(lambda item: self.details.setText(item.text(4) if item else ""))
        document.plugins_changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        entries = [entry for kind in BASES for entry in REGISTRY.entries(kind)]
        if list(map(id, entries)) != list(map(id, self._entries)):
            self._entries = entries
            self.table.clear()
            self.table.addTopLevelItems([QTreeWidgetItem([e.name, e.kind, e.package, e.version]) for e in entries])
        warning = self.style().standardIcon(QStyle.StandardPixmap.SP_MessageBoxWarning)
        with silenced(self.table):
            for index, entry in enumerate(entries):
                item = self.table.topLevelItem(index)
                assert item is not None
                text = (
                    "Switched off."
                    if not entry.enabled
                    else f"Failed to load: {entry.error}"
                    if entry.error
                    else entry.description
                )
                item.setText(4, " ".join(text.split()))
                item.setToolTip(4, tip(text))
                failed, font = entry.enabled and bool(entry.error), self.table.font()
                font.setBold(failed)
                item.setIcon(0, warning if failed else QIcon())
                for column in (0, 4):
                    item.setFont(column, font)
                item.setCheckState(0, Qt.CheckState.Checked if entry.enabled else Qt.CheckState.Unchecked)
        for column in range(4):
            self.table.resizeColumnToContents(column)
        self.reload.setEnabled(any(entry.file for entry in entries))

    def _switch(self, item: QTreeWidgetItem) -> None:
        self._entries[self.table.indexOfTopLevelItem(item)].enabled = item.checkState(0) == Qt.CheckState.Checked
        self._preferences.setValue(_SWITCHED_OFF, [_key(entry) for entry in self._entries if not entry.enabled])
        self._document.plugins_changed.emit()

    def _choose_file(self) -> None:
        if name := QFileDialog.getOpenFileName(self, "Load a plugin", "", "Python (*.py)")[0]:
            self._load({Path(name)})

    def _load(self, paths: set[Path]) -> None:
        document = self._document

        def done(outcome: tuple[list[Entry], list[DeblurError]]) -> None:
            entries, errors = outcome
            lines = [f"The {e.kind} {e.name} failed to load: {e.error}" for e in entries if e.error]
            lines += [f"Loaded the {e.kind} {e.name}." for e in entries if not e.error]
            document.told.emit("\n".join(lines))
            _redraw_psf(document, entries)
            document.plugins_changed.emit()
            for error in errors:
                document.failed.emit(error)

        self._lane.start(lambda _: _load_files(paths), done)
