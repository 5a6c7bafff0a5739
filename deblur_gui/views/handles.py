"""What is dragged on the picture: the wipe's line, and the crop's box."""

from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPainterPath, QPen
from PySide6.QtWidgets import QGraphicsPathItem

from deblur_gui.theme import MARKER, pen

_KNOB = 13  # its radius on screen


class Wipe(pg.InfiniteLine):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__(movable=True, pen=pen("white", 2), hoverPen=pen(MARKER, 2))
        self.addMarker("o", 0.5, 2 * _KNOB)  # which also widens the line's reach
        self.setCursor(Qt.CursorShape.SplitHCursor)
        self.setZValue(10)
        self.hide()

    def paint(self, painter: QPainter, *arguments: Any) -> None:
        """The knob gets a dark face with two arrows, so that it shows on white too."""
        middle = painter.transform().map(QPointF(sum(self._endPoints) / 2, 0))
        painter.save()
        super().paint(painter, *arguments)
        painter.restore()
        painter.resetTransform()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(QPen(self.currentPen.color(), 1.5))
        painter.setBrush(QColor("#2a2a2a"))
        painter.drawEllipse(middle, _KNOB - 0.5, _KNOB - 0.5)
        for side in (-1, 1):
            painter.drawPolyline([middle + QPointF(side * x, y) for x, y in ((3, -4), (7, 0), (3, 4))])


class CropBox(pg.ROI):  # type: ignore[misc]
    """A box with a handle at each corner and side. Add its `shade` to the pane too: it dims what will go."""

    def __init__(self, area: QRectF, bounds: QRectF) -> None:
        white, marked = pen("white", 2), pen(MARKER, 2)
        pens = {"pen": white, "handlePen": white, "hoverPen": marked, "handleHoverPen": marked}
        super().__init__(area.topLeft(), (area.width(), area.height()), maxBounds=bounds, rotatable=False, **pens)
        self.handleSize = 8
        for x, y in ((x, y) for x in (0, 0.5, 1) for y in (0, 0.5, 1) if (x, y) != (0.5, 0.5)):
            self.addScaleHandle((x, y), (1 - x, 1 - y))
        self.shade = QGraphicsPathItem()
        self.shade.setPen(Qt.PenStyle.NoPen)
        self.shade.setBrush(QColor(0, 0, 0, 150))
        self.shade.setZValue(19)
        self.setZValue(20)
        self.sigRegionChanged.connect(self._shade_the_rest)
        self._shade_the_rest()

    @property
    def area(self) -> QRectF:
        return QRectF(*self.pos(), *self.size())

    def _shade_the_rest(self) -> None:
        path = QPainterPath()
        path.addRect(self.maxBounds)
        path.addRect(self.area)
        self.shade.setPath(path)
