"""Drawing the rows of lists and tables so that they read well in both themes."""

from PySide6.QtCore import QModelIndex, QPersistentModelIndex, QSize, Qt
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
        if option.displayAlignment & Qt.AlignmentFlag.AlignRight:
            option.text += "\N{NO-BREAK SPACE}"  # keeps a figure apart from the next column's words
        palette = QPalette(option.palette)
        palette.setColor(QPalette.ColorRole.Highlight, QColor(theme.colours().chosen))
        palette.setColor(QPalette.ColorRole.HighlightedText, palette.text().color())
        option.palette = palette
