"""Live preview: a region that is restored again whenever a control moves."""

from functools import partial

import pyqtgraph as pg
from PySide6.QtCore import QObject, QRectF, QTimer, Signal

from deblur_core.doors.runs import as_for_the_whole, describe, preview_region
from deblur_core.doors.showing import Array, Cut, Window
from deblur_gui.actions import Action, Declared, Place
from deblur_gui.document import COMPARE, Document
from deblur_gui.jobs import Job, Lane
from deblur_gui.theme import MARKER, pen
from deblur_gui.views.picker import Picker, window_of
from deblur_gui.views.viewer import Viewer

_SETTLE_MS = 80


class Preview(QObject):
    changed = Signal()
    needs_blur = Signal()

    def __init__(self, document: Document, viewer: Viewer, picker: Picker, lane: Lane) -> None:
        super().__init__(document)
        self._document, self._viewer, self._picker, self.lane = document, viewer, picker, lane
        self._pane = viewer.canvas.panes[0]
        self._box: pg.RectROI | None = None
        self._image: Array | None = None
        self._timer = QTimer(self, singleShot=True, interval=_SETTLE_MS)
        self._timer.timeout.connect(self._start)
        for signal in (document.case_changed, document.settings_changed, document.plane_changed):
            signal.connect(self._outdate)
        for signal in (document.replaced, document.cropped, document.turned, document.workspace_changed):
            signal.connect(self.end)
        viewer.refreshed.connect(self._draw)
        lane.failed.connect(lambda error: document.told.emit(f"No preview: {describe(error)}"))

    def actions(self) -> Declared:
        switch = Action(
            "&Live preview",
            self.toggle,
            "Ctrl+Shift+R",
            enabled=self._document.has_case,
            checked=lambda: self.region is not None,
            icon="selection",
            label="Preview",
        )
        return {Place.PREVIEW: [switch]}

    @property
    def region(self) -> Window | None:
        if self._box is None or (case := self._document.case) is None:
            return None
        return window_of(QRectF(*self._box.pos(), *self._box.size()), case.picture.pixels.shape)

    def toggle(self) -> None:
        if self._box:
            self.end()
        else:
            self._document.set_workspace(COMPARE)
            self._document.set_cut(Cut())
            self._picker.region("Drag a box round the part to preview.", self.place)
            self.changed.emit()

    def place(self, region: Window) -> None:
        self.end()
        if (case := self._document.case) is None or len(region) != 2:
            return
        (rows, columns), (height, width) = region, case.picture.pixels.shape[:2]
        size = columns.stop - columns.start, rows.stop - rows.start
        self._box = pg.RectROI(
            (columns.start, rows.start), size, pen=pen(MARKER, 2), maxBounds=QRectF(0, 0, width, height)
        )
        self._box.setZValue(20)
        self._box.sigRegionChanged.connect(self._move)
        self._pane.addItem(self._box, ignoreBounds=True)
        if not case.is_blur_known:
            self.needs_blur.emit()
        self._outdate()
        self.changed.emit()

    def end(self) -> None:
        if self._box:
            self._pane.removeItem(self._box)
        self._box = None
        self._move()
        self.changed.emit()

    def _move(self) -> None:
        self._show(None)
        self._outdate()

    def _outdate(self) -> None:
        self.lane.abandon()
        if self._box:
            self._timer.start()
        else:
            self._timer.stop()

    def _start(self) -> None:
        case, region, settings, plane = self._document.case, self.region, self._document.settings, self._document.plane
        if case is None or not case.is_blur_known or region is None:
            return
        settings = as_for_the_whole(settings, case, self._document.runs)

        def work(job: Job) -> Array:
            return preview_region(case, settings, region, plane, lambda image: job.publish(partial(self._show, image)))

        self.lane.start(work, self._show)

    def _show(self, image: Array | None) -> None:
        self._image = image
        self._draw()

    def _draw(self) -> None:
        region = self.region
        shown = self._image if region and self._viewer.view.value == "image" and self._document.cut.is_a_plane else None
        self._pane.patch.show_data(
            shown, self._viewer.levels.look, (region[0].start, region[1].start) if region else (0, 0)
        )
