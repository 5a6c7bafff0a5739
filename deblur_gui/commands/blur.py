"""The ways to find, load, tidy and save a PSF."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QInputDialog, QWidget

from deblur_core import DeblurError
from deblur_core.doors.blurs import Estimate, Finder, each_psf, edit, estimate_from_stars, is_grid, normalised
from deblur_core.doors.files import read_noted_psf, save_psf
from deblur_core.doors.runs import Case, Subject
from deblur_core.doors.showing import Array, Window, as_plane
from deblur_gui.actions import SEPARATOR, Action, Declared, Place
from deblur_gui.commands.files import Files
from deblur_gui.dialogs.psf import PsfDialog
from deblur_gui.document import RESTORE, Document
from deblur_gui.jobs import Job, Lane
from deblur_gui.views.picker import Picker, Point


def estimate_subjects(case: Case, subjects: Iterable[Subject], finder: Finder) -> dict[Subject, Estimate]:
    return {each: finder.find(case, each.box()) if finder.name else each.estimate(case.capture) for each in subjects}


class BlurTools(QObject):
    """They act on the current subject's blur, if there are subjects."""

    forming = Signal(object)

    def __init__(self, parent: QWidget, document: Document, picker: Picker, files: Files, lane: Lane) -> None:
        super().__init__(parent)
        self._parent, self._document, self._picker, self._files, self.lane = parent, document, picker, files, lane
        self._clicks: list[tuple[float, float]] = []
        for signal in (document.replaced, document.cropped):
            signal.connect(self._forget)

    def actions(self) -> Declared:
        return {
            Place.MEASURE_BLUR: [
                Action("Estimate from a &region…", self.estimate_from_region),
                Action("Drag along a s&treak…", self.from_streak),
                Action("Cut out a &highlight…", self.from_highlight),
                Action("From &stars or beads", self.from_stars),
                Action("&Click stars or beads…", self.click_stars),
                SEPARATOR,
                Action("Stars, fitted with a &Gaussian", partial(self.from_stars, "gaussian")),
                Action("Stars, fitted with a &Moffat", partial(self.from_stars, "moffat")),
            ],
            Place.EDIT_BLUR: [
                Action("&Enlarge", self.enlarge),
                SEPARATOR,
                Action("&Recentre", partial(self.change, edit.recentre)),
                Action("Subtract &background", partial(self.change, edit.subtract_background)),
                Action("&Crop…", self.crop),
                Action("Flip &left to right", partial(self.flip, -1)),
                Action("Flip &top to bottom", partial(self.flip, -2)),
                Action("Rescale to the picture's &pixels…", self.rescale),
                Action("&Save PSF…", self.save),
            ],
        }

    def _forget(self) -> None:
        self.lane.abandon()
        self._clicks = []

    def _find(self, work: Callable[[Case, Job], Estimate], source: str = "", judged: bool = False) -> None:
        """A `judged` estimate has a verdict and runners-up, which the document keeps."""
        if case := self._document.blurred:
            self.lane.start(partial(work, case), partial(self._adopt, self._document.subject, source, judged))

    def _adopt(self, subject: Subject | None, source: str, judged: bool, estimate: Estimate) -> None:
        document = self._document
        if (case := document.blurred) and document.case and subject in (document.case.subjects or [None]):
            if subject:
                document.choose_subject(document.case.subjects.index(subject))
            if judged and subject:
                document.adopt_subjects_estimates({subject: estimate})
            elif judged:
                document.adopt_estimate(estimate, source)
            else:
                document.set_blur(replace(case.with_estimate(estimate), psf_source=source))
            self._picker.mark([(star[-1] + 0.5, star[-2] + 0.5) for star in estimate.stars])
            in_the_panel = judged and document.workspace == RESTORE and estimate.psf.size > 1
            document.told.emit("" if in_the_panel else estimate.message)

    def find_missing(self) -> None:
        """The blur of each subject that has none, or else the picture's."""
        document = self._document
        if (case := document.case) and case.subjects:
            work = partial(
                estimate_subjects, case, [each for each in case.subjects if each.psf is None], document.finder
            )
            self.lane.start(lambda _: work(), document.adopt_subjects_estimates)
        else:
            self.estimate()

    def estimate(self, region: Window | None = None) -> None:
        plane, finder, subject = self._document.plane, self._document.finder, self._document.subject

        def work(case: Case, job: Job) -> Estimate:
            flat = case if case.picture.stack is None else case.plane(plane)
            if subject and not region:
                return estimate_subjects(flat, [subject], finder)[subject]
            return finder.find(flat, region, lambda k: job.publish(partial(self.forming.emit, k)))

        self._find(work, "" if region else finder.source, judged=True)

    def estimate_from_region(self) -> None:
        self._picker.region("Drag a box round a part with clear edges and no glaring highlights.", self.estimate)

    def from_stars(self, fit: Any = None) -> None:
        """A model is fitted to the stars last clicked, if there are any."""
        self._clicks = clicks = self._clicks if fit else []
        self._find(lambda case, _: estimate_from_stars(case.picture, clicks, fit))

    def click_stars(self) -> None:
        def add(point: Point) -> None:
            self._clicks = clicks = [*self._clicks, (point[1] - 0.5, point[0] - 0.5)]
            self._find(lambda case, _: estimate_from_stars(case.picture, clicks))

        self._clicks = []
        self._picker.points("Click isolated stars that are not saturated.", add)

    def from_streak(self) -> None:
        def use(start: Point, end: Point) -> None:
            spec = edit.from_streak(start, end)
            self._find(lambda *_: Estimate(spec.render(), "", spec))

        self._picker.line("Drag from one end of a motion trail to the other.", use)

    def from_highlight(self) -> None:
        def use(region: Window) -> None:
            plane = self._document.plane
            self._find(
                lambda case, _: Estimate(
                    edit.from_highlight(as_plane(case.picture.data, case.picture.colour, plane)[region]), ""
                )
            )

        self._picker.region("Drag a box round one blurred point of light.", use)

    def load(self) -> None:
        def read(source: str, case: Case, _: Job) -> Estimate:
            psf, notes = read_noted_psf(source, case.picture)
            return Estimate(normalised(psf), " ".join(notes))

        self._files.choose_array("Open a PSF", "psf", lambda source: self._find(partial(read, source), source))

    def change(self, function: Callable[[Array], Array]) -> None:
        self._find(lambda case, _: Estimate(each_psf(function, case.known_psf), ""))

    def flip(self, axis: int) -> None:
        """A blur that varies is mirrored as a whole, as for a mirrored picture."""

        def work(case: Case, _: Job) -> Estimate:
            psf = each_psf(partial(edit.flip, axis=axis), case.known_psf)
            return Estimate(np.flip(psf, axis + 2).copy() if is_grid(psf) else psf, "")

        self._find(work)

    def enlarge(self) -> None:
        if (case := self._document.blurred) and case.psf is not None:
            PsfDialog(self._parent, case.psf, "The PSF").show()

    def crop(self) -> None:
        if (case := self._document.blurred) and case.psf is not None:
            side = max(case.psf.shape[2:] if is_grid(case.psf) else case.psf.shape)
            size, accepted = QInputDialog.getInt(
                self._parent, "Crop the PSF", "Pixels to keep across:", side, 1, side, 2
            )
            if accepted:
                self.change(partial(edit.crop, size=size))

    def rescale(self) -> None:
        prompt = "The PSF's pixel size divided by the picture's:"
        factor, accepted = QInputDialog.getDouble(self._parent, "Rescale the PSF", prompt, 1, 0.01, 100, 4)
        if accepted:
            self.change(partial(edit.rescale, factor=factor))

    def save(self) -> None:
        if (case := self._document.blurred) is None or case.psf is None:
            self._document.failed.emit(DeblurError("There is no PSF to save yet."))
            return
        kinds = (
            "TIFF (*.tif *.tiff)",
            "FITS (*.fits)",
            "NumPy (*.npy)",
            "Text (*.csv)",
            "PNG (*.png)",
            "MATLAB (*.mat)",
        )
        self._files.save_as(
            "Save the PSF",
            "psf.tif",
            kinds[:3] if is_grid(case.psf) else kinds,
            lambda path, _: save_psf(path, case.known_psf),
        )
