"""The whole picture in small, with the part that is on show."""

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QImage, QMouseEvent, QPainter, QPainterPath, QPaintEvent
from PySide6.QtWidgets import QWidget

from deblur_core.doors.showing import Array, thumbnail
from deblur_gui.images import to_image
from deblur_gui.views.canvas import Canvas
from deblur_gui.widgets import configured, tip

_SIDE, _MARGIN = 150, 12


class Navigator(QWidget):
    """It floats in the canvas's corner while part of the picture is out of view."""

    def __init__(self, canvas: Canvas) -> None:
        super().__init__(canvas)
        configured(self, visible=False, accessibleName="Navigator", toolTip=tip("Drag to move about the picture."))
        self.setCursor(Qt.CursorShape.OpenHandCursor)
        self._canvas, self._image = canvas, QImage()
        self._drawn: tuple[Array, object] | None = None
        canvas.moved.connect(self.refresh)

    def refresh(self) -> None:
        canvas, layer = self._canvas, self._canvas.panes[0].lower
        data, look = layer.data, layer.look
        hidden = not canvas.area.adjusted(-1, -1, 1, 1).contains(canvas.bounds)
        self.setVisible(data is not None and hidden and len(canvas.active_panes) <= 2)
        if data is None or self.isHidden():
            return
        if self._drawn is None or self._drawn[0] is not data or self._drawn[1] != (look.levels, look.stretch):
            self._drawn = data, (look.levels, look.stretch)
            self._image = to_image(look.coloured(thumbnail(data, look.levels, 2 * _SIDE, look.stretch)))
        side = min(_SIDE, canvas.height() // 4)
        self.resize(self._image.size().scaled(side, side, Qt.AspectRatioMode.KeepAspectRatio))
        self.move(canvas.width() - self.width() - _MARGIN, canvas.height() - self.height() - _MARGIN)
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        scale, area, frame = self.width() / self._canvas.bounds.width(), self._canvas.area, QRectF(self.rect())
        seen = QRectF(area.topLeft() * scale, area.size() * scale).intersected(frame.adjusted(1, 1, -1, -1))
        unseen = QPainterPath()
        unseen.addRect(frame)
        unseen.addRect(seen)
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
            painter.drawImage(frame, self._image)
            painter.fillPath(unseen, QColor(0, 0, 0, 110))
            painter.setPen(QColor("#ccc"))
            painter.drawRect(frame.adjusted(0, 0, -1, -1))
            painter.setPen(QColor("white"))
            painter.drawRect(seen)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        area, bounds = self._canvas.area, self._canvas.bounds
        at = event.position() * (bounds.width() / self.width())
        area.moveCenter(QPointF(min(max(at.x(), 0), bounds.width()), min(max(at.y(), 0), bounds.height())))
        self._canvas.look_at(area)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self.mousePressEvent(event)
