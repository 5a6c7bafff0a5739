"""Drawing the rows of lists and tables so that they read well in both themes."""

from PySide6.QtCore import QModelIndex, QPersistentModelIndex, QSize
from PySide6.QtGui import QColor, QPalette
from PySide6.QtWidgets import QStyledItemDelegate, QStyleOptionViewItem

from deblur_gui import theme

Index = QModelIndex | QPersistentModelIndex


class TickDelegate(QStyledItemDelegate):
    def sizeHint(self, option: QStyleOptionViewItem, index: Index) -> QSize:
        return super().sizeHint(option, index) + QSize(0, 5)  # or the tick boxes of adjacent rows would touch


class SwatchDelegate(TickDelegate):
    """Tints a selected row only lightly, since the full highlight is the first run's own blue."""

    def initStyleOption(self, option: QStyleOptionViewItem, index: Index) -> None:
        super().initStyleOption(option, index)
        palette = QPalette(option.palette)
        palette.setColor(QPalette.ColorRole.Highlight, QColor(theme.colours().chosen))
        palette.setColor(QPalette.ColorRole.HighlightedText, palette.text().color())
        option.palette = palette
