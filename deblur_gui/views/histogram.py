"""How the picture's values are spread over the screen's greys."""

import math

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from deblur_core.doors.showing import Array, histogram
from deblur_gui import theme
from deblur_gui.views.pane import Look
from deblur_gui.widgets import configured, tip

_CHANNELS = ("#e5484d", "#30a46c", "#3e8bff")
_BIN = 4  # greys; a stretch leaves gaps between a camera's whole numbers


class Histogram(QWidget):
    def __init__(self) -> None:
        super().__init__()
        about = "The picture on the right, from black to white as it is shown. Heights are logarithmic."
        configured(self, accessibleName="Histogram", toolTip=tip(about), minimumWidth=70)
        self._shown: tuple[Array | None, Look] = None, Look()

    def show_data(self, data: Array | None, look: Look) -> None:
        """It is counted when it is painted, so a hidden histogram costs nothing."""
        self._shown = data, look
        self.update()

    def counts(self) -> list[Array]:
        data, look = self._shown
        rows = () if data is None else histogram(data, look.levels, look.stretch)
        return [row.reshape(-1, _BIN).sum(axis=1) for row in rows]

    def paintEvent(self, event: QPaintEvent) -> None:
        frame, colours, rows = QRectF(self.rect()).adjusted(0.5, 0.5, -0.5, -0.5), theme.colours(), self.counts()
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(QColor(colours.line))
            painter.setBrush(QColor(colours.base))
            painter.drawRoundedRect(frame, 3, 3)
            painter.setPen(Qt.PenStyle.NoPen)
            area = frame.adjusted(2, 3, -2, -1)
            tallest = math.log1p(max((row.max() for row in rows), default=0)) or 1
            for row, name in zip(rows, _CHANNELS if len(rows) == 3 else [colours.muted], strict=False):
                colour = QColor(name)
                colour.setAlpha(220 // min(len(rows), 2))
                painter.setBrush(colour)
                tops = [
                    area.bottomLeft()
                    + QPointF(area.width() * at / (len(row) - 1), -area.height() * math.log1p(n) / tallest)
                    for at, n in enumerate(row)
                ]
                painter.drawPolygon([area.bottomLeft(), *tops, area.bottomRight()])
