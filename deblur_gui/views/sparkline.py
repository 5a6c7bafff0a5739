"""A small live curve."""

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QWidget

from deblur_core.doors.showing import curve_points
from deblur_gui import theme
from deblur_gui.document import Document
from deblur_gui.widgets import configured, tip

_PADDING = 7


class Sparkline(QWidget):
    """One of the selected run's curves, on a logarithmic scale."""

    def __init__(self, document: Document, curve: str, title: str, meaning: str) -> None:
        super().__init__()
        configured(self, accessibleName=title, accessibleDescription=meaning, toolTip=tip(meaning))
        self.setFixedHeight(5 * self.fontMetrics().height())
        self._document, self._curve, self._title = document, curve, title
        for signal in (document.selection_changed, document.runs_changed, document.run_advanced):
            signal.connect(lambda *_: self.update())

    def points(self) -> list[tuple[float, float]]:
        """In shares of the width and the height."""
        if (run := self._document.selected) is None:
            return []
        x, y = curve_points(run, self._curve, "iteration", log=True)
        x, y = x[np.isfinite(y)], y[np.isfinite(y)]
        return list(zip((x - x[0]) / (np.ptp(x) or 1), (y - y.min()) / (np.ptp(y) or 1), strict=True)) if len(y) else []

    def paintEvent(self, event: QPaintEvent) -> None:
        colours = theme.colours()
        inside = QRectF(self.rect()).adjusted(_PADDING, _PADDING - 3, -_PADDING, -_PADDING)
        plot = inside.adjusted(0, self.fontMetrics().height() + 4, 0, 0)
        line = [QPointF(plot.left() + x * plot.width(), plot.bottom() - y * plot.height()) for x, y in self.points()]
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(QColor(colours.base))
            painter.drawRoundedRect(self.rect(), 5, 5)
            painter.setPen(QColor(colours.muted))
            painter.drawText(inside, Qt.AlignmentFlag.AlignTop, self._title)
            if not line:
                painter.setPen(QPen(QColor(colours.track), 1, Qt.PenStyle.DashLine))
                painter.drawLine(plot.bottomLeft(), plot.bottomRight())
                return
            painter.setPen(QPen(QColor(colours.link), 1.6))
            painter.drawPolyline(line)
            painter.setBrush(QColor(colours.link))
            painter.drawEllipse(line[-1], 2, 2)
