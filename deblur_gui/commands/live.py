"""The Restore workspace's way of working: a change restores what is on screen at once, and then the rest."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from PySide6.QtCore import QObject, QTimer, Signal

from deblur_core import DeblurError
from deblur_core.doors.runs import Case, Run, as_for_the_whole, first_views, same_blurs, step_for
from deblur_core.doors.showing import Array, Window
from deblur_gui.commands.blur import BlurTools
from deblur_gui.commands.restoring import Restoring
from deblur_gui.document import RESTORE, Document
from deblur_gui.jobs import Job, Lane
from deblur_gui.views.picker import window_of
from deblur_gui.views.viewer import Viewer

_SETTLE_MS = 60
_PAN_MS = 200


class Live(QObject):
    """Each result takes the place of the one before, so that moving a slider does not pile up runs."""

    changed = Signal()

    def __init__(self, document: Document, viewer: Viewer, restoring: Restoring, blur: BlurTools, lane: Lane) -> None:
        super().__init__(document)
        self._document, self._viewer, self._restoring, self._blur = document, viewer, restoring, blur
        self.lane = lane
        self._case, self._settings = document.case, document.settings
        self._due = False  # the whole picture is yet to be started
        self._run: Run | None = None
        self._glanced: tuple[Array | None, Window] = None, ()
        self._waiting: list[Callable[[], object]] = []
        self._timer = QTimer(self, singleShot=True)
        self._timer.timeout.connect(self._glance)
        document.replaced.connect(self._start_afresh)
        document.cropped.connect(self._note_controls)
        document.workspace_changed.connect(self._hand_over)
        for signal in (document.case_changed, document.settings_changed):
            signal.connect(self._follow_controls)
        for signal in (viewer.canvas.moved, document.plane_changed):
            signal.connect(self._follow_view)
        lane.changed.connect(self._go_on)
        restoring.lane.changed.connect(self._adopt)
        blur.lane.changed.connect(self._announce)

    @property
    def busy(self) -> bool:
        return self._due or self._run is not None or self._blur.lane.busy

    @property
    def awaited(self) -> bool:
        return bool(self._waiting)

    def when_done(self, then: Callable[[], object]) -> None:
        self._waiting.append(then)
        self._announce()

    def restore(self) -> None:
        """A blur that is not known is found first, and its arrival brings us back here."""
        if (case := self._document.case) is None:
            return
        if not case.is_blur_known:
            if not self._blur.lane.busy:
                self._blur.find_missing()
        elif all(psf.size == 1 for psf in case.known_psfs):
            self._leave_as_it_is()
            self._document.told.emit(self._document.about_the_blur)
        else:
            self._timer.start(_SETTLE_MS)
            self._due = True
            self.lane.abandon()
            self._restoring.lane.abandon()
            self._announce()

    def stop(self) -> None:
        self._due = False
        self._timer.stop()
        self.lane.abandon()
        self._viewer.show_glance(None)
        self._announce()

    def close(self) -> None:
        self._waiting = []
        self.stop()

    def _note_controls(self) -> None:
        self._case, self._settings = self._document.case, self._document.settings

    def _start_afresh(self) -> None:
        if self._waiting:
            self._document.failed.emit(DeblurError("The last picture was closed before it was finished and saved."))
        self._waiting, self._run = [], None
        self._note_controls()
        self.stop()

    def _follow_controls(self) -> None:
        before, settings, case = self._case, self._settings, self._document.case
        self._note_controls()
        if self._document.workspace != RESTORE or case is None or before is None:
            return
        if not (case.is_blur_known or same_blurs(case, before)):  # as when finding the blur is undone
            self._leave_as_it_is()
        elif not same_blurs(case, before) or case.picture is not before.picture or settings != self._settings:
            self.restore()

    def _leave_as_it_is(self) -> None:
        self._due = False
        self._restoring.lane.abandon()
        self._drop_drafts(None)
        self._document.select(None)
        self.stop()

    def _follow_view(self) -> None:
        if (self._due or self._run) and self._document.workspace == RESTORE:
            self._timer.start(_SETTLE_MS if self._due else _PAN_MS)

    def _hand_over(self) -> None:
        """In Compare a result stays as a run like any other, and is shown only as far as it has come."""
        if self._document.workspace != RESTORE:
            self._timer.stop()
            self.lane.abandon()
            self._go_on()
            self._viewer.show_glance(None)
            if self._run:
                self._drop_drafts(self._run)
            self._document.drafts.clear()

    def _glance(self) -> None:
        document, canvas = self._document, self._viewer.canvas
        if (case := document.case) is None or not case.is_blur_known or not (self._due or self._run):
            return
        region, plane = window_of(canvas.area, case.picture.pixels.shape), document.plane
        settings, show = as_for_the_whole(document.settings, case, document.runs), self._viewer.show_glance

        rough = not self._shows_this_blur(case, region)

        def work(step: int, job: Job) -> None:
            first_views(case, settings, region, step, plane, lambda view: job.publish(partial(show, view)), rough)

        if document.cut.is_a_plane and (step := step_for(case, region, canvas.magnification)):
            self._glanced = case.psf, region
            self.lane.start(partial(work, step))
        else:
            self.lane.abandon()
            show(None)
            self._go_on()

    def _shows_this_blur(self, case: Case, region: Window) -> bool:
        """Whether the screen already holds something better than a sketch."""
        run, (psf, glanced) = self._document.selected, self._glanced
        finished = run is not None and same_blurs(run.case, case) and not run.stopped_early
        return finished or (self._viewer.has_glance and psf is case.psf and glanced == region)

    def _go_on(self) -> None:
        """Also after a glance that failed: the whole picture's run then says why."""
        if self._due and not (self.lane.busy or self._timer.isActive()):
            before = self._document.selected
            self._restoring.lane.abandon()
            (run,) = self._restoring.compare([self._document.settings], draft=True)
            if before and before.result.image.shape == run.result.image.shape:  # stays on show until the first step
                run.result = replace(run.result, image=before.result.image)
            self._run, self._due = run, False
            self._announce()

    def _adopt(self) -> None:
        if (run := self._run) is None or self._restoring.lane.busy:
            return
        self._run = None
        if run in self._document.runs:
            self._drop_drafts(run)
        if not self._due:
            self.stop()

    def _drop_drafts(self, kept: Run | None) -> None:
        document = self._document
        if dropped := [run for run in document.runs if run in document.drafts and run is not kept]:
            if kept and kept in document.drafts and kept.asked.label == dropped[0].asked.label:
                kept.name, kept.colour = dropped[0].name, dropped[0].colour
            document.set_runs(run for run in document.runs if run not in dropped)

    def _announce(self) -> None:
        self.changed.emit()
        while self._waiting and not self.busy:
            self._waiting.pop(0)()
