"""A grid of panes that share their zoom and pan."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import pyqtgraph as pg
from PySide6.QtCore import QEvent, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QKeyEvent, QResizeEvent

from deblur_core.doors.runs import Glance
from deblur_core.doors.showing import Array, Levels
from deblur_gui import theme
from deblur_gui.views.handles import Wipe
from deblur_gui.views.pane import Look, Pane

_GROUND = 0.015  # of a picture's length, left free round it


@dataclass(frozen=True, eq=False)
class Shown:
    """A labelled 2-D picture. `levels` replace the shared ones, and `values` are read out in place of `data`."""

    name: str
    data: Array | None
    colour: str = ""
    levels: Levels | None = None
    values: Array | None = None

    def under(self, look: Look) -> Look:
        return replace(look, levels=self.levels) if self.levels else look


class Canvas(pg.GraphicsLayoutWidget):  # type: ignore[misc]
    """Pane 0 always exists, and holds the wipe and whatever is drawn over the picture."""

    hovered = Signal(str)
    dragged = Signal(QPointF, QPointF, bool)
    clicked = Signal(QPointF)
    flip_held = Signal(bool)
    moved = Signal()  # zoomed, panned or resized

    def __init__(self) -> None:
        self.panes: list[Pane] = []
        self._count = self._columns = 0
        self._size = (1, 1)
        self._fitted = True
        self._pictures: Sequence[Shown] = ()
        self.name_place: Callable[[int, int], str] = "x {}, y {}".format
        self.wipe_share = 0.5  # of the view's width, so that the line stays in sight while the picture moves
        super().__init__()
        self.setAccessibleName("Picture")
        self.setMinimumSize(260, 160)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setAcceptDrops(False)  # files dropped here are the window's to open
        self.setBackground(theme.colours().ground)
        self.ci.setContentsMargins(0, 0, 0, 0)
        self.ci.setSpacing(3)
        self.wipe = Wipe()
        self._arrange(1)
        self.wipe.sigPositionChanged.connect(self._move_wipe)
        self.panes[0].addItem(self.wipe, ignoreBounds=True)
        self.wipe.sigDragged.connect(self._note_wipe)
        self.panes[0].sigRangeChanged.connect(self._announce)
        self.scene().sigMouseMoved.connect(self._read_pixel)

    @property
    def active_panes(self) -> list[Pane]:
        return self.panes[: self._count]

    @property
    def fitted(self) -> bool:
        return self._fitted

    @property
    def bounds(self) -> QRectF:
        return QRectF(0, 0, self._size[1], self._size[0])

    @property
    def area(self) -> QRectF:
        """What is in view, in the picture's pixels."""
        return QRectF(self.panes[0].viewRect())

    @property
    def magnification(self) -> float:
        """The screen's pixels to one of the picture's."""
        return self.points_a_pixel * float(self.devicePixelRatioF())

    @property
    def points_a_pixel(self) -> float:
        """The same in Qt's own units, which may each be several of the screen's pixels."""
        return float(max(self.panes[0].width(), 1) / self.area.width())

    def look_at(self, area: QRectF) -> None:
        self._fitted = False
        self._look_at(area)

    def place_wipe(self, share: float) -> None:
        self.wipe_share = min(max(share, 0), 1)
        area = self.area
        self.wipe.setValue(area.left() + self.wipe_share * area.width())
        self.wipe.setSpan(*(min(max((edge - area.top()) / area.height(), 0), 1) for edge in (0, self._size[0])))

    def show_glance(self, glance: Glance | None, look: Look) -> None:
        """Over the last picture: the wipe's right side, or the last pane."""
        for pane in self.panes:
            if glance and pane is self.active_panes[-1]:
                pane.glance.show_data(glance.image, look, glance.origin, glance.step)
            elif pane.glance.data is not None:
                pane.glance.show_data(None, look)
        self._move_wipe()

    def _note_wipe(self) -> None:
        self.wipe_share = (self.wipe.value() - self.area.left()) / self.area.width()

    def _announce(self) -> None:
        self.place_wipe(self.wipe_share)
        self.moved.emit()

    def show_pictures(self, pictures: Sequence[Shown], look: Look, wipe: bool) -> None:
        """One pane each, or with `wipe` the second over the first."""
        wipe, self._pictures = wipe and len(pictures) == 2, pictures
        size = next((shown.data.shape[:2] for shown in pictures if shown.data is not None), self._size)
        resized, self._size = size != self._size, size
        self._arrange(1 if wipe else max(len(pictures), 1))
        over = pictures[1] if wipe else Shown("", None)
        self.panes[0].upper.show_data(over.data, over.under(look))
        for index, pane in enumerate(self.panes):
            shown = pictures[index] if index < min(len(pictures), self._count) else Shown("", None)
            pane.lower.show_data(shown.data, shown.under(look))
            pane.left_tag.show_text(shown.name, shown.colour)
        self.panes[0].right_tag.show_text(over.name, over.colour)
        self.wipe.setVisible(wipe)
        if resized:
            self.reset()

    def reset(self) -> None:
        self.hovered.emit("")
        self.wipe.setBounds((0, self._size[1]))
        self.fit()
        self.place_wipe(0.5)

    def fit(self) -> None:
        self._fitted = True
        margin = _GROUND * max(self._size) * (self._count == 1)
        self._look_at(self.bounds.adjusted(-margin, -margin, margin, margin))
        self.moved.emit()

    def zoom(self, factor: float | None) -> None:
        """By a factor, or with None to one picture pixel a screen pixel."""
        pane = self.panes[0]
        area = pane.viewRect()
        centre = area.center()
        area.setSize(area.size() / factor if factor else pane.size() * self.devicePixelRatioF())
        area.moveCenter(centre)
        self.look_at(area)

    def set_picking(self, picking: bool) -> None:
        for pane in self.panes:
            pane.picking = picking
        self.wipe.setMovable(not picking)
        self.viewport().setCursor(Qt.CursorShape.CrossCursor if picking else Qt.CursorShape.ArrowCursor)

    def _look_at(self, area: QRectF) -> None:
        for pane in self.active_panes:
            pane.setRange(area, padding=0)

    def _follow(self, leader: Pane) -> None:
        self._fitted = False
        for pane in self.active_panes:
            if pane is not leader:
                pane.setRange(leader.viewRect(), padding=0)

    def _arrange(self, count: int) -> None:
        height, width = self._size
        columns = max(
            range(1, count + 1),
            key=lambda c: min(self.width() / c / width, self.height() / math.ceil(count / c) / height),
        )
        if (count, columns) == (self._count, self._columns):
            return
        while len(self.panes) < count:
            self.panes.append(pane := Pane())
            pane.sigRangeChangedManually.connect(lambda _, pane=pane: self._follow(pane))
            pane.dragged.connect(self.dragged)
            pane.clicked.connect(self.clicked)
        area = self.panes[0].viewRect()
        self.ci.clear()
        self._count, self._columns = count, columns
        for index, pane in enumerate(self.active_panes):
            self.ci.addItem(pane, *divmod(index, columns))
        self.ci.layout.activate()
        if self._fitted:
            self.fit()
        else:
            self._look_at(area)

    def _move_wipe(self) -> None:
        pane = self.panes[0]
        pane.upper.left_edge = self.wipe.value()
        pane.glance.left_edge = self.wipe.value() if self.wipe.isVisible() else -math.inf
        pane.upper.update()
        pane.glance.update()

    def _read_pixel(self, position: QPointF) -> None:
        pane = next((pane for pane in self.active_panes if pane.sceneBoundingRect().contains(position)), self.panes[0])
        point = pane.mapSceneToView(position)
        x, y = math.floor(point.x()), math.floor(point.y())
        values = []
        for shown in self._pictures if self._count == 1 else [self._pictures[self.panes.index(pane)]]:
            data = shown.data if shown.values is None else shown.values
            if data is not None and 0 <= y < data.shape[0] and 0 <= x < data.shape[1]:
                values.append(f"{shown.name}: {' '.join(f'{value:.5g}' for value in data[y, x].ravel())}")
        self.hovered.emit("    ".join([self.name_place(x, y), *values]) if values else "")

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        super().resizeEvent(event)
        if self._count:
            self._arrange(self._count)
            if self._fitted:
                self.fit()
            self.moved.emit()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        step = {Qt.Key.Key_Left: -1, Qt.Key.Key_Right: 1}.get(Qt.Key(event.key()))
        if step:
            self.place_wipe(self.wipe_share + step / 40)
        elif event.key() != Qt.Key.Key_Space:
            event.ignore()
        elif not event.isAutoRepeat():
            self.flip_held.emit(True)

    def keyReleaseEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Space and not event.isAutoRepeat():
            self.flip_held.emit(False)

    def leaveEvent(self, event: QEvent) -> None:
        self.hovered.emit("")
        super().leaveEvent(event)

    def focusOutEvent(self, event: QEvent) -> None:
        self.flip_held.emit(False)
        super().focusOutEvent(event)
