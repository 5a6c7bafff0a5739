"""Finding out, in the background, which methods refuse the blur in hand."""

from functools import partial

from PySide6.QtCore import QObject

from deblur_core.doors.methods import REGISTRY, varying_refusal
from deblur_core.doors.runs import checkpoint
from deblur_gui.document import COMPARE, Document
from deblur_gui.jobs import Job, Lane


class Suitability(QObject):
    """Only Compare lists the methods, so they are tried once that first holds a blur that varies."""

    def __init__(self, document: Document, lane: Lane) -> None:
        super().__init__(document)
        self._document, self._lane, self._tried = document, lane, False
        document.plugins_changed.connect(self._forget)
        for signal in (document.case_changed, document.workspace_changed):
            signal.connect(self._try)

    def _forget(self) -> None:
        self._lane.abandon()
        self._tried = False
        self._try()

    def _try(self) -> None:
        document = self._document
        if self._tried or document.workspace != COMPARE or not document.blur_varies:
            return
        self._tried, names = True, [entry.name for entry in REGISTRY.usable("solver")]

        def work(job: Job) -> None:
            for name in names:
                checkpoint()
                job.post(partial(document.note_refusal, name, varying_refusal(name)))

        self._lane.start(work)
