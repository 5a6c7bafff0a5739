"""The PSFs, drawn over the picture where they apply."""

from PySide6.QtCore import QObject, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QPainter, QPen, QPixmap
from PySide6.QtWidgets import QGraphicsItem, QGraphicsPixmapItem

from deblur_core.doors.showing import Placed, psfs_in_place
from deblur_gui.actions import Action, Declared, Place
from deblur_gui.dialogs.psf import PsfDialog
from deblur_gui.document import Document
from deblur_gui.images import to_image
from deblur_gui.views.canvas import Canvas

_SIDE = 64  # on screen, at most
_SHARE = 1 / 13  # of the picture's longer side, at most, so that the picture shows between them


class PsfMap(QObject):
    """A click on one enlarges it."""

    changed = Signal()

    def __init__(self, document: Document, canvas: Canvas) -> None:
        super().__init__(canvas)
        self._document, self._canvas = document, canvas
        self.shown = False
        self.tiles: dict[QGraphicsPixmapItem, Placed] = {}
        self._side = _SIDE
        for signal in (document.case_changed, document.turned):
            signal.connect(self._refresh)
        canvas.moved.connect(self._resize)
        canvas.clicked.connect(self._enlarge)

    def actions(self) -> Declared:
        switch = Action(
            "&PSFs over the picture",
            self._toggle,
            "Ctrl+Shift+P",
            name="psf map",
            enabled=lambda: (case := self._document.case) is not None and any(psf is not None for psf in case.psfs),
            checked=lambda: self.shown,
            tooltip=lambda: "Draw the blur where it applies. Click one to enlarge it.",
        )
        return {Place.OVERLAYS: [switch]}

    def _toggle(self) -> None:
        self.shown = not self.shown
        if self.shown:
            self._document.face_on()
        self._refresh()
        self.changed.emit()

    def _refresh(self) -> None:
        pane, case = self._canvas.panes[0], self._document.case
        while self.tiles:
            pane.removeItem(self.tiles.popitem()[0])
        for placed in psfs_in_place(case) if case and self.shown and self._document.cut.side == "XY" else ():
            picture = QPixmap.fromImage(to_image(placed.pixels).scaled(2 * _SIDE, 2 * _SIDE))
            with QPainter(picture) as painter:
                painter.setPen(QPen(QColor("#888"), 6))
                painter.drawRect(picture.rect())
            self.tiles[tile := QGraphicsPixmapItem(picture)] = placed
            tile.setFlag(QGraphicsItem.GraphicsItemFlag.ItemIgnoresTransformations)
            tile.setTransformationMode(Qt.TransformationMode.SmoothTransformation)
            tile.setOffset(-_SIDE, -_SIDE)
            tile.setPos(placed.x + 0.5, placed.y + 0.5)
            tile.setZValue(9)
            pane.addItem(tile, ignoreBounds=True)
        self._resize()

    def _resize(self) -> None:
        bounds = self._canvas.bounds
        self._side = min(_SIDE, round(_SHARE * max(bounds.width(), bounds.height()) * self._canvas.points_a_pixel))
        for tile in self.tiles:
            tile.setScale(self._side / (2 * _SIDE))

    def _enlarge(self, point: QPointF) -> None:
        side = self._side / self._canvas.points_a_pixel
        for tile, placed in self.tiles.items():
            if (
                QRectF(-side / 2, -side / 2, side, side).contains(point - tile.pos())
                and not self._canvas.panes[0].picking
            ):
                PsfDialog(self._canvas.window(), [("", placed.psf)], f"The PSF at x {placed.x}, y {placed.y}").show()
                return
