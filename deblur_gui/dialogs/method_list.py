"""Solvers with their denoisers, and estimators, to tick."""

from collections.abc import Collection

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QSizePolicy, QTreeWidget, QTreeWidgetItem

from deblur_core import DeblurError
from deblur_core.doors.blurs import Finder
from deblur_core.doors.methods import REGISTRY, method_settings, plugin_title
from deblur_core.doors.runs import Case, Settings
from deblur_gui.delegates import TickDelegate
from deblur_gui.document import Document
from deblur_gui.widgets import configured, tip


def _grey_out(row: QTreeWidgetItem, reason: str) -> None:
    row.setCheckState(0, Qt.CheckState.Unchecked)
    row.setDisabled(True)
    row.setText(1, reason)
    for column in (0, 1):
        row.setToolTip(column, tip(reason))


class MethodList(QTreeWidget):
    """A solver's own row stands for its default denoiser, and the rows under it for the others."""

    def __init__(self, document: Document, case: Case) -> None:
        super().__init__()
        configured(self, columnCount=2, headerHidden=True, accessibleName="Methods")
        self.setItemDelegate(TickDelegate(self))
        self._document, self._case, self._shared = document, case, document.settings
        self.rows: dict[str, QTreeWidgetItem] = {}
        bold = self.font()
        bold.setBold(True)
        for family, entries in REGISTRY.by_family("solver").items():
            heading = QTreeWidgetItem(self, [family])
            heading.setFlags(Qt.ItemFlag.ItemIsEnabled)
            heading.setFirstColumnSpanned(True)
            heading.setExpanded(True)
            heading.setFont(0, bold)
            for entry in entries:
                traits = entry.plugin.traits
                row = self._add(heading, entry.name, plugin_title(entry), traits.use or entry.description)
                for other in REGISTRY.usable("denoiser") if traits.denoiser else ():
                    name = f"{entry.name}+{other.name}"
                    if other.name == traits.denoiser:
                        self.rows[name] = row
                    else:
                        self._add(
                            row, name, f"with {plugin_title(other)}", other.plugin.traits.use or other.description
                        )
        self.setColumnWidth(0, self.fontMetrics().horizontalAdvance("0" * 40))
        document.refusals_changed.connect(self._grey_out_refusals)
        self._grey_out_refusals()

    def _grey_out_refusals(self) -> None:
        for name, row in self.rows.items():
            if reason := self._document.refusal(name.partition("+")[0]):
                _grey_out(row, reason)

    def _add(self, parent: QTreeWidgetItem, name: str, text: str, use: str) -> QTreeWidgetItem:
        self.rows[name] = row = QTreeWidgetItem(parent, [text, use])
        row.setCheckState(0, Qt.CheckState.Unchecked)
        for column in (0, 1):
            row.setToolTip(column, tip(use))
        try:
            method_settings(name, self._shared, self._case)
        except DeblurError as error:
            _grey_out(row, str(error))
        return row

    def tick(self, names: Collection[str]) -> None:
        wanted = [row for name, row in self.rows.items() if name in names and not row.isDisabled()]
        for row in self.rows.values():
            ticked = any(row is other for other in wanted)
            row.setCheckState(0, Qt.CheckState.Checked if ticked else Qt.CheckState.Unchecked)
            if ticked and (parent := row.parent()):
                parent.setExpanded(True)

    def ticked(self) -> list[Settings]:
        names = {
            id(row): name for name, row in reversed(self.rows.items()) if row.checkState(0) == Qt.CheckState.Checked
        }
        return [method_settings(name, self._shared, self._case) for name in self.rows if name in names.values()]


class EstimatorList(QTreeWidget):
    """Each runs with its defaults, but for the `chosen` one, which keeps the parameters that it has been given."""

    def __init__(self, chosen: Finder) -> None:
        super().__init__()
        configured(self, accessibleName="Estimators", itemDelegate=TickDelegate(self))
        self.setHeaderLabels(["Estimators", "Tick some, and each finds its own blur for the methods above"])
        self.setSizeAdjustPolicy(self.SizeAdjustPolicy.AdjustToContents)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.setMaximumHeight(14 * self.fontMetrics().height())
        self._chosen = chosen
        self.rows = {
            entry.name: QTreeWidgetItem(self, [plugin_title(entry), entry.plugin.traits.use or entry.description])
            for entry in sorted(REGISTRY.usable("estimator"), key=plugin_title)
        }
        for row in self.rows.values():
            row.setCheckState(0, Qt.CheckState.Unchecked)
        self.setColumnWidth(0, self.fontMetrics().horizontalAdvance("0" * 40))

    def ticked(self) -> list[Finder]:
        names = [name for name, row in self.rows.items() if row.checkState(0) == Qt.CheckState.Checked]
        return [self._chosen if name == self._chosen.name else Finder(name) for name in names]
