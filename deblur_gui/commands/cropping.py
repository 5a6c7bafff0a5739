"""Cropping the picture."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QObject, Signal

from deblur_core.doors.runs import Case, Run, cropped
from deblur_core.doors.showing import Cut, Window, extent
from deblur_gui.actions import Action, Declared, Place
from deblur_gui.commands.live import Live
from deblur_gui.document import RESTORE, Document
from deblur_gui.jobs import Lane
from deblur_gui.views.banner import Banner
from deblur_gui.views.canvas import Canvas
from deblur_gui.views.handles import CropBox
from deblur_gui.views.picker import Picker, window_of

_INSET = 0.05  # of each side, at first


class Cropping(QObject):
    changed = Signal()

    def __init__(
        self,
        document: Document,
        canvas: Canvas,
        picker: Picker,
        banner: Banner,
        live: Live,
        halt: Callable[[], object],
        lane: Lane,
    ) -> None:
        super().__init__(document)
        self._document, self._canvas, self._picker, self._banner = document, canvas, picker, banner
        self._live, self._halt, self._lane = live, halt, lane
        self.box: CropBox | None = None
        document.replaced.connect(lane.abandon)
        document.cropping.connect(halt)
        banner.accepted.connect(self._accept)
        for signal in (picker.asking, document.workspace_changed):  # Esc and a new picture reach us through the picker
            signal.connect(self._cancel)

    def actions(self) -> Declared:
        crop = Action(
            "Cro&p the picture…",
            lambda: self._cancel() if self.box else self._begin(),
            "Ctrl+Shift+X",
            enabled=lambda: self._document.case is not None and self._document.case.axes > 1,
            checked=lambda: self.box is not None,
            icon="crop",
            label="Crop",
        )
        return {Place.CROP: [crop]}

    def _begin(self) -> None:
        self._picker.cancel()
        if self._document.cut.side != "XY":
            self._document.set_cut(Cut())  # which is on show at once, so that the box can be fitted to it
        seen = self._canvas.area.intersected(bounds := self._canvas.bounds) or bounds
        across, down = round(_INSET * seen.width()), round(_INSET * seen.height())
        self._banner.tell("Drag the box's edges round the part to keep.", "Crop")
        self._banner.ended.connect(self._remove_box)
        self._banner.act.setFocus()
        self.box = CropBox(seen.adjusted(across, down, -across, -down), bounds)
        for item in (self.box, self.box.shade):
            self._canvas.panes[0].addItem(item, ignoreBounds=True)
        self._picker.borrowed = True
        self.changed.emit()

    def _cancel(self) -> None:
        if self.box:
            self._banner.tell("")

    def _remove_box(self) -> None:
        self._banner.ended.disconnect(self._remove_box)
        for item in (self.box, self.box.shade) if self.box else ():
            self._canvas.panes[0].removeItem(item)
        self.box, self._picker.borrowed = None, False
        self.changed.emit()

    def _accept(self) -> None:
        if self.box and (case := self._document.case):
            region = window_of(self.box.area, case.picture.pixels.shape)
            if all(part.stop - part.start > 1 for part in region):
                self._cancel()
                self._crop(region)

    def _crop(self, region: Window) -> None:
        unfinished = self._live.busy and self._document.workspace == RESTORE
        self._halt()
        if case := self._document.case:
            runs = list(self._document.runs)
            self._lane.start(lambda _: cropped(case, runs, region), partial(self._adopt, case, runs, unfinished))

    def _adopt(self, whole: Case, runs: list[Run], unfinished: bool, made: tuple[Case, list[Run]]) -> None:
        document = self._document
        if document.case is not whole or document.runs != runs:
            document.told.emit("Nothing was cropped, since the picture changed meanwhile.")
            return
        document.drafts.update([new for old, new in zip(runs, made[1], strict=True) if old in document.drafts])
        document.crop(*made)
        document.told.emit(f"Cropped to {extent(made[0].picture.pixels.shape[:2])}. Undo brings the rest back.")
        if unfinished:
            self._live.restore()
