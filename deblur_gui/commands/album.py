"""Several open photos: going between them, and restoring and saving them all."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QImage
from PySide6.QtWidgets import QFileDialog, QWidget

from deblur_core import DeblurError
from deblur_core.doors.blurs import Finder, is_volume
from deblur_core.doors.files import Photo, Project, is_project, opening, save_picture, shed_results, split_source
from deblur_core.doors.runs import Case, Task, checkpoint, describe, execute, stage
from deblur_core.doors.showing import as_plane, thumbnail, usual_levels
from deblur_gui.actions import Action, Declared, Place
from deblur_gui.commands.files import Files
from deblur_gui.commands.live import Live
from deblur_gui.dialogs import prompts
from deblur_gui.document import RESTORE, Document
from deblur_gui.images import in_srgb, to_image
from deblur_gui.jobs import Job, Lane, Lanes

THUMBNAIL = 160


class Album(QObject):
    """The document holds the current photo's work, and hands it back whenever it changes."""

    changed = Signal()

    def __init__(self, parent: QWidget, document: Document, files: Files, live: Live, lanes: Lanes) -> None:
        super().__init__(parent)
        self._parent, self._document, self._files, self._live = parent, document, files, live
        self.lane: Lane = lanes.add()
        self._reading = lanes.add()
        self.photos: list[Photo] = []
        self.current: Photo | None = None
        self.thumbnails: dict[Photo, QImage] = {}
        self._arriving: Photo | None = None
        for lane in (self.lane, files.loading):
            lane.changed.connect(self.changed)
        files.chosen.connect(self.receive)
        document.replaced.connect(self._note_arrival)
        for signal in (document.case_changed, document.settings_changed, document.runs_changed, files.saving.changed):
            signal.connect(self._keep_work)

    def actions(self) -> Declared:
        on_all = partial(Action, enabled=lambda: self.current is not None and not self.lane.busy)
        on_one = partial(Action, enabled=lambda: self.current is not None)
        return {
            Place.ALBUM: [
                on_all(
                    "Apply to a&ll",
                    self.apply_to_all,
                    name="apply to all",
                    tooltip=lambda: "Restore every photo like this one. Each finds its own blur, unless you set one.",
                ),
                on_all(
                    "Sa&ve all…",
                    self.save_all,
                    name="save all",
                    tooltip=lambda: "Restore what is not yet restored, and save every photo in one folder.",
                ),
                on_one("&Next photo", partial(self._step, 1), "PgDown"),
                on_one("&Previous photo", partial(self._step, -1), "PgUp"),
                on_one("&Close this photo", self.close_current, "Ctrl+W"),
            ]
        }

    @property
    def opening(self) -> bool:
        return self._files.loading.busy

    def state(self, photo: Photo) -> str:
        restored = any(not run.stopped_early for run in photo.runs)
        saved = photo.saved or (bool(photo.runs) and not photo.wanted and photo.runs[-1] in self._document.exported)
        states = {"failed": photo.fault, "saved": saved, "to be restored": photo.wanted, "restored": restored}
        return next((state for state, holds in states.items() if holds), "")

    def may_close(self) -> bool:
        """The current photo is the document's to ask about."""
        count = sum(self.state(photo).endswith("restored") for photo in self.photos if photo is not self.current)
        return not ((count or self.lane.busy) and self._files.ask) or prompts.ask_to_drop_photos(self._parent)

    def receive(self, sources: Sequence[str]) -> None:
        """One file is just opened, unless there is a strip for it to join."""
        pictures = [str(Path(source).absolute()) for source in sources if not is_project(split_source(source)[0])]
        if not pictures or (len(sources) == 1 and not self.photos):
            self._files.open(sources[0])
            return
        known = {photo.source: photo for photo in self.photos}
        photos = [known.get(source) or Photo(source) for source in dict.fromkeys(pictures)]
        self.photos += [photo for photo in photos if photo.source not in known]
        self._document.set_workspace(RESTORE)
        self._reading.start(partial(self._read_thumbnails, [p for p in self.photos if p not in self.thumbnails]))
        self.changed.emit()
        self.show(photos[0])

    def _read_thumbnails(self, photos: list[Photo], job: Job) -> None:
        for photo in photos:
            checkpoint()
            try:
                picture = opening.open_case(photo.source).picture
            except (DeblurError, MemoryError) as error:
                job.post(partial(self._fail, photo, error))
                continue
            plane = as_plane(picture.data, picture.colour, picture.plane_count // 2)
            small = in_srgb(thumbnail(plane, usual_levels(plane), 2 * THUMBNAIL), picture.metadata.icc)
            job.post(partial(self._show_thumbnail, photo, to_image(small)))

    def _show_thumbnail(self, photo: Photo, image: QImage) -> None:
        self.thumbnails[photo] = image
        self.changed.emit()

    def _fail(self, photo: Photo, error: BaseException) -> None:
        photo.fault = describe(error)
        self.changed.emit()

    def _step(self, by: int) -> None:
        if self.current:
            self.show(self.photos[(self.photos.index(self.current) + by) % len(self.photos)])

    def show(self, photo: Photo) -> None:
        def load() -> None:
            self._files.loading.start(lambda _: photo.opened(), partial(self._arrive, photo))

        if photo is self.current:
            self._files.loading.abandon()
        elif self._live.awaited:  # to be saved
            self._live.when_done(load)
        elif self.current:
            load()
        else:
            self._files.when_discardable(load)

    def _arrive(self, photo: Photo, case: Case) -> None:
        if photo not in self.photos:
            return
        if self.current and self._live.busy:
            self.current.runs = [run for run in self.current.runs if run not in self._document.drafts]
            self.current.wanted = True
        case = photo.opened() if photo.case else case  # it may have been restored meanwhile
        document, wanted, estimate = self._document, photo.wanted, photo.estimate
        self.current, self._arriving, photo.blur = None, photo, None
        document.replace(Project(case, photo.settings, photo.runs), photo.name, estimate=estimate)
        document.touch_runs()  # results that were never saved still count as such
        document.told.emit(" ".join(case.picture.notes))
        shed_results([other for other in self.photos if other is not photo])
        if wanted:
            self._live.restore()

    def _note_arrival(self) -> None:
        self.current, self._arriving = self._arriving, None

    def _keep_work(self) -> None:
        document = self._document
        if photo := self.current:
            photo.case, photo.settings, photo.estimate = document.case, document.settings, document.estimate
            photo.runs, photo.wanted = [run for run in document.runs if not run.in_progress], False
            photo.saved = document.selected in document.exported if document.selected else False
            photo.fault = "" if photo.runs else photo.fault
        self.changed.emit()

    def close_current(self) -> None:
        def close() -> None:
            if photo in self.photos:
                place = self.photos.index(photo)
                self.photos.remove(photo)
                self.thumbnails.pop(photo, None)
                self.current = None
                self.changed.emit()
                if self.photos:
                    heir = self.photos[min(place, len(self.photos) - 1)]
                    self._files.loading.start(lambda _: heir.opened(), partial(self._arrive, heir))

        if photo := self.current:
            self._files.when_discardable(close)

    def apply_to_all(self) -> None:
        """A blur that was set by hand is taken to be the lens's, and so everyone's. One that was found is not."""
        document, case = self._document, self._document.case
        assert case is not None
        by_hand = (
            case.psf is not None
            and not case.subjects
            and case.psf_source != "auto"
            and document.chosen_estimate is None
        )
        for photo in (others := [photo for photo in self.photos if photo is not self.current]):
            photo.settings = document.settings if by_hand else document.settings.updated(psf_center=None)
            photo.blur = case if by_hand else photo.blur
            photo.runs = [run for run in photo.runs if run not in document.drafts]
            photo.wanted, photo.saved = True, False
        if document.selected is None and not self._live.busy:
            self._live.restore()
        self.changed.emit()
        self._work_through(others, None)

    def save_all(self) -> None:
        if name := QFileDialog.getExistingDirectory(self._parent, "Save all photos in", str(self._files.folder)):
            self._live.when_done(lambda: self._work_through(self.photos, Path(name)))

    def _work_through(self, photos: Sequence[Photo], folder: Path | None) -> None:
        finder = self._document.finder
        waiting = {photo: replace(photo) for photo in photos}
        for photo in photos:
            photo.fault = ""

        def work(job: Job) -> list[str]:
            notes, failed = [], 0
            for number, photo in enumerate(photos := list(waiting)):
                asked = waiting.pop(photo)
                try:
                    with stage(f"Photo {number + 1} of {len(photos)}", number / len(photos)):
                        made, remarks = _finished(asked, finder, folder)
                except (DeblurError, MemoryError) as error:
                    job.post(partial(self._fail, photo, error))
                    remarks, failed = [describe(error)], failed + 1
                else:
                    job.post(partial(self._adopt, photo, asked, made))
                notes += [f"{photo.name}: {remark}" for remark in remarks]
            done = f"{len(photos) - failed} of {len(photos)}"
            return [f"Saved {done} photos in {folder}." if folder else f"Went through {done} other photos.", *notes[:6]]

        self.lane.start(work, lambda lines: self._document.told.emit("\n".join(lines)))

    def _adopt(self, photo: Photo, asked: Photo, made: Photo) -> None:
        document = self._document
        document.exported.update(made.runs[-1:] * made.saved)
        if photo.settings == asked.settings and photo.case is asked.case:  # else it has been worked on meanwhile
            document.drafts.update(run for run in made.runs if run not in asked.runs)
            photo.case, photo.runs, photo.estimate, photo.saved = made.case, made.runs, made.estimate, made.saved
            photo.blur, photo.wanted = None, False
            if photo is self.current and made.runs != asked.runs and made.case:
                self._arrive(photo, made.case)
        shed_results([other for other in self.photos if other is not self.current])
        self.changed.emit()


def _finished(photo: Photo, finder: Finder, folder: Path | None) -> tuple[Photo, list[str]]:
    """A copy that is restored, and saved if there is a folder; and what the user should know."""
    case, estimate, runs, remarks = photo.opened(), photo.estimate, photo.runs, []
    if case.psf is None and is_volume(case.picture):
        case = case.with_optics()
    elif case.psf is None and not case.subjects:
        case = finder.applied(case, estimate := finder.find(case))
        remarks += [estimate.message] * (estimate.verdict != "found")
    sharpened = any(psf is None or psf.size > 1 for psf in case.psfs)
    if sharpened and (photo.wanted or not runs or runs[-1].stopped_early):
        runs = [*runs, execute(Task(case, photo.settings))]
        checkpoint()
        case = replace(case, subjects=runs[-1].case.subjects)  # with the blurs that the run had to find
    if folder:
        remarks += save_picture(photo.free_path(folder), runs[-1].picture if sharpened else case.picture)
    return replace(photo, case=case, estimate=estimate, runs=runs, saved=folder is not None), remarks
