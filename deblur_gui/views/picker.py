"""Asking the user to point at something in the picture."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import QObject, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QCursor, QPainter, QPainterPath, QPen, QPixmap, QPolygonF
from PySide6.QtWidgets import QGraphicsPathItem

from deblur_core.doors.showing import Window
from deblur_gui.document import Document
from deblur_gui.theme import MARKER, pen
from deblur_gui.views.canvas import Canvas

Point = tuple[float, float]  # x, y

BRUSH_SIZES = 6, 120  # on screen


def window_of(area: QRectF, shape: Sequence[int]) -> Window:
    """The whole pixels of a picture that a rectangle covers."""
    area = area.normalized()
    edges = ((area.top(), area.bottom()), (area.left(), area.right()))
    return tuple(
        slice(min(max(round(low), 0), n), min(max(round(high), 0), n))
        for (low, high), n in zip(edges, shape, strict=False)
    )


class Picker(QObject):
    """One request at a time; Esc or a new request ends it."""

    asking = Signal(bool)

    def __init__(self, document: Document, canvas: Canvas) -> None:
        super().__init__(canvas)
        self._document, self._canvas = document, canvas
        self._kind = ""
        self.borrowed = False  # another tool is asking, and ends with `cancel` too
        self._on_picked: Callable[..., object] = lambda *_: None
        self._outline = pg.PlotCurveItem(pen=pen(MARKER, 2))
        self._marks = pg.ScatterPlotItem(pen=pen(MARKER), brush=None, size=16)
        self.brush = 44
        self._trail, self._passed = QGraphicsPathItem(), list[QPointF]()
        for item in (self._outline, self._marks, self._trail):
            item.setZValue(20)
            canvas.panes[0].addItem(item, ignoreBounds=True)
        canvas.dragged.connect(self._drag)
        canvas.clicked.connect(self._click)
        for signal in (document.replaced, document.cropped, document.turned):
            signal.connect(self.cancel)

    @property
    def active(self) -> bool:
        return self.borrowed or bool(self._kind) or bool(len(self._marks.data))

    def region(self, prompt: str, on_picked: Callable[[Window], object]) -> None:
        self._ask("region", f"{prompt} Esc cancels.", on_picked)

    def line(self, prompt: str, on_picked: Callable[[Point, Point], object], from_any_side: bool = False) -> None:
        self._ask("line", f"{prompt} Esc cancels.", on_picked, from_any_side)

    def points(self, prompt: str, on_each: Callable[[Point], object]) -> None:
        self._ask("points", f"{prompt} Esc ends.", on_each)

    def lasso(self, prompt: str, on_picked: Callable[[list[Point]], object]) -> None:
        self._ask("lasso", f"{prompt} Esc cancels.", on_picked)

    def strokes(self, prompt: str, on_each: Callable[[list[Point], float], object]) -> None:
        """Each comes with the brush's width in the picture's pixels."""
        self._ask("strokes", f"{prompt} Esc ends.", on_each)
        self.set_brush(self.brush)

    def set_brush(self, size: int) -> None:
        self.brush = size
        if self._kind == "strokes":
            self._canvas.viewport().setCursor(_ring(size))

    def mark(self, points: Sequence[Point]) -> None:
        self._marks.setData([x for x, _ in points], [y for _, y in points])

    def cancel(self) -> None:
        if self._kind:
            self._document.told.emit("")
        self._kind = ""
        self._canvas.set_picking(False)
        self.asking.emit(False)
        self._outline.clear()
        self._lift()
        self.mark([])

    def _ask(self, kind: str, prompt: str, on_picked: Callable[..., Any], from_any_side: bool = False) -> None:
        if not from_any_side:
            self._document.face_on()
        self.cancel()
        if self._document.case:
            self._kind, self._on_picked = kind, on_picked
            self._canvas.set_picking(True)
            self.asking.emit(True)
            self._canvas.setFocus()
            self._document.told.emit(prompt)

    def _drag(self, start: QPointF, end: QPointF, finished: bool) -> None:
        kind, case = self._kind, self._document.case
        if kind in ("lasso", "strokes"):
            self._follow(start, end, finished)
        elif kind == "line":
            self._outline.setData([start.x(), end.x()], [start.y(), end.y()])
        elif kind == "region":
            self._outline.setData(
                [start.x(), end.x(), end.x(), start.x(), start.x()], [start.y(), start.y(), end.y(), end.y(), start.y()]
            )
        if not (finished and case and kind in ("line", "region")):
            return
        region = window_of(QRectF(start, end), case.picture.pixels.shape)
        if kind == "line":
            self.cancel()
            self._on_picked((start.x(), start.y()), (end.x(), end.y()))
        elif math.prod(part.stop - part.start for part in region) > 4:
            self.cancel()
            self._on_picked(region)

    def _follow(self, start: QPointF, end: QPointF, finished: bool) -> None:
        self._passed = [*(self._passed or [start]), end]
        width, brushing = self.brush / self._canvas.points_a_pixel, self._kind == "strokes"
        if finished:
            points = [(point.x(), point.y()) for point in self._passed]
            if brushing:
                self._lift()
                self._on_picked(points, width)
            else:
                self.cancel()
                self._on_picked(points)
            return
        path, wash = QPainterPath(), QColor(MARKER)
        path.addPolygon(QPolygonF(self._passed))
        wash.setAlpha(90)
        broad = QPen(wash, width, Qt.PenStyle.SolidLine, Qt.PenCapStyle.RoundCap, Qt.PenJoinStyle.RoundJoin)
        self._trail.setPen(broad if brushing else pen(MARKER, 2))
        self._trail.setPath(path)

    def _lift(self) -> None:
        self._passed = []
        self._trail.setPath(QPainterPath())

    def _click(self, point: QPointF) -> None:
        if self._kind == "points":
            self._on_picked((point.x(), point.y()))
        elif self._kind == "strokes":
            self._follow(point, point, finished=True)


def _ring(size: int) -> QCursor:
    picture = QPixmap(size + 4, size + 4)
    picture.fill(Qt.GlobalColor.transparent)
    with QPainter(picture) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        for colour, width in (("black", 3), ("white", 1)):
            painter.setPen(QPen(QColor(colour), width))
            painter.drawEllipse(2, 2, size, size)
    return QCursor(picture)
