"""The table of runs."""

from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QSortFilterProxyModel, Qt
from PySide6.QtGui import QIcon, QPixmap, QResizeEvent
from PySide6.QtWidgets import QTableView

from deblur_core.doors.methods import method_title
from deblur_core.doors.runs import Run
from deblur_core.doors.showing import COLUMNS, cell_text, cells, colour_of
from deblur_gui.actions import Place
from deblur_gui.delegates import Index, SwatchDelegate
from deblur_gui.document import Document
from deblur_gui.menus import Menus
from deblur_gui.widgets import configured, tip

Role = Qt.ItemDataRole
_ROOT = QModelIndex()
_ORDER = (
    "Name",
    "Method",
    "Paper",
    "Error",
    "PSNR",
    "SSIM",
    "Iterations",
    "Seconds",
    "PSF",
    "Why it stopped",
    "Settings",
)
_WORDY = ("PSF", "Why it stopped", "Settings")  # these share what room the others leave
_OPTIONAL = ("Paper", "Error", "PSNR", "SSIM")  # shown only if some run has a figure
_NARROWEST = 12  # characters


def _swatch(colour: str) -> QIcon:
    pixmap, icon = QPixmap(14, 14), QIcon()
    pixmap.fill(colour)
    for mode in (QIcon.Mode.Normal, QIcon.Mode.Selected):  # untinted when chosen
        icon.addPixmap(pixmap, mode)
    return icon


class RunsModel(QAbstractTableModel):
    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self._document = document
        self.runs: list[Run] = []
        self._cells: dict[Run, tuple[Any, ...]] = {}
        document.runs_changed.connect(self._sync)
        document.run_advanced.connect(self._update)

    def _sync(self) -> None:
        if self.runs != self._document.runs:
            self.beginResetModel()
            self.runs = list(self._document.runs)
            self._cells = {run: self._cells_of(run) for run in self.runs}
            self.endResetModel()
        else:
            for run in self.runs:
                self._update(run)

    def _cells_of(self, run: Run) -> tuple[Any, ...]:
        """The method goes by its title here, since a run's name starts as its id."""
        row = dict(zip(COLUMNS, cells(run, self.runs), strict=True))
        return tuple((row | {"Method": method_title(run.result.settings)}).values())

    def _update(self, run: Run) -> None:
        if run in self.runs and (fresh := self._cells_of(run)):
            # The name is left out unless it changed, so that a rename in progress is not reset.
            first = 0 if fresh[0] != self._cells[run][0] or fresh == self._cells[run] else 1
            self._cells[run], row = fresh, self.runs.index(run)
            self.dataChanged.emit(self.index(row, first), self.index(row, len(COLUMNS) - 1))

    def rowCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.runs)

    def columnCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(COLUMNS)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = Role.DisplayRole) -> Any:
        if role == Role.TextAlignmentRole:
            wordy = COLUMNS[section] in (*_WORDY, "Name", "Method", "Paper")
            return (
                Qt.AlignmentFlag.AlignLeft if wordy else Qt.AlignmentFlag.AlignRight
            ) | Qt.AlignmentFlag.AlignVCenter
        return COLUMNS[section] if orientation == Qt.Orientation.Horizontal and role == Role.DisplayRole else None

    def flags(self, index: Index) -> Qt.ItemFlag:
        flags = super().flags(index)
        return flags | Qt.ItemFlag.ItemIsEditable | Qt.ItemFlag.ItemIsUserCheckable if index.column() == 0 else flags

    def data(self, index: Index, role: int = Role.DisplayRole) -> Any:
        run, column = self.runs[index.row()], index.column()
        cell = self._cells[run][column]
        if role in (Role.DisplayRole, Role.EditRole):
            return cell_text(COLUMNS[column], cell)
        if role == Role.UserRole:
            return cell
        if role == Role.ToolTipRole and isinstance(cell, str):
            return tip(" ".join([cell, *run.result.notes * (column == 0)]))
        if role == Role.TextAlignmentRole and not isinstance(cell, str):
            return Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
        if column == 0 and role == Role.DecorationRole:
            return _swatch(colour_of(run))
        if column == 0 and role == Role.CheckStateRole:
            return Qt.CheckState.Checked if run.visible else Qt.CheckState.Unchecked
        return None

    def setData(self, index: Index, value: Any, role: int = Role.EditRole) -> bool:
        run = self.runs[index.row()]
        if role == Role.CheckStateRole:
            run.visible = Qt.CheckState(value) == Qt.CheckState.Checked
        elif role == Role.EditRole and value.strip():
            run.name = value.strip()
        else:
            return False
        self._document.touch_runs()
        return True


class RunsTable(QTableView):
    def __init__(self, document: Document) -> None:
        super().__init__()
        configured(self, accessibleName="Runs", showGrid=False, wordWrap=False, tabKeyNavigation=False)
        self._document, self._model = document, RunsModel(document)
        self._sorted = QSortFilterProxyModel(self, sortRole=Role.UserRole)
        self._sorted.setSourceModel(self._model)
        self.setModel(self._sorted)
        self.setItemDelegate(SwatchDelegate(self))
        self.setSelectionBehavior(self.SelectionBehavior.SelectRows)
        self.setEditTriggers(self.EditTrigger.DoubleClicked)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        self.sortByColumn(-1, Qt.SortOrder.AscendingOrder)
        self.setSortingEnabled(True)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 8)
        header = self.horizontalHeader()
        header.setHighlightSections(False)
        header.setStretchLastSection(True)
        for place, name in enumerate(_ORDER):
            header.moveSection(header.visualIndex(COLUMNS.index(name)), place)
        self.setHorizontalScrollMode(self.ScrollMode.ScrollPerPixel)
        self.selectionModel().currentRowChanged.connect(self._follow_cursor)
        document.selection_changed.connect(self._show_selection)
        self._sorted.modelReset.connect(self._show_selection)
        document.runs_changed.connect(self._fit_columns)
        self._fit_columns()

    def take_actions(self, menus: Menus) -> None:
        self.addActions(menus.at(Place.RUNS))

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._fit_columns()

    def _fit_columns(self) -> None:
        """Names and figures are never cut short."""
        header, rows, metrics = self.horizontalHeader(), range(self._model.rowCount()), self.fontMetrics()
        wanted = {}
        for column, name in enumerate(COLUMNS):
            texts = [self._model.index(row, column).data() for row in rows]
            self.setColumnHidden(column, name in _OPTIONAL and not any(texts))
            if not self.isColumnHidden(column):
                wanted[name] = max(map(metrics.horizontalAdvance, [name, *texts])) + (60 if column == 0 else 20)
        room = self.viewport().width() - sum(width for name, width in wanted.items() if name not in _WORDY)
        for left, name in zip(range(len(_WORDY), 0, -1), sorted(_WORDY, key=wanted.__getitem__), strict=True):
            wanted[name] = min(wanted[name], max(room // left, metrics.horizontalAdvance("0" * _NARROWEST)))
            room -= wanted[name]
        for name, width in wanted.items():
            header.resizeSection(COLUMNS.index(name), width)

    def chosen_runs(self) -> list[Run]:
        return [self._run_at(index) for index in self.selectionModel().selectedRows()]

    def rename(self) -> None:
        if self.currentIndex().isValid():
            self.edit(self.currentIndex().siblingAtColumn(0))

    def _run_at(self, index: QModelIndex) -> Run:
        return self._model.runs[self._sorted.mapToSource(index).row()]

    def _follow_cursor(self, index: QModelIndex) -> None:
        if index.isValid() and self._run_at(index) is not self._document.selected:
            self._document.select(self._run_at(index))

    def _show_selection(self) -> None:
        run, current = self._document.selected, self.currentIndex()
        if run is None:
            self.selectionModel().clear()
        elif run in self._model.runs and not (current.isValid() and self._run_at(current) is run):
            index = self._sorted.mapFromSource(self._model.index(self._model.runs.index(run), 0))
            flags = self.selectionModel().SelectionFlag
            self.selectionModel().setCurrentIndex(index, flags.ClearAndSelect | flags.Rows)
            self.scrollTo(index)
