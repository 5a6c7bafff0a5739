"""Scoring the runs that were made before the truth was loaded."""

from dataclasses import replace
from functools import partial
from weakref import WeakKeyDictionary

from PySide6.QtCore import QObject

from deblur_core import Result
from deblur_core.doors.runs import Case, Run, rescored
from deblur_gui.document import Document
from deblur_gui.jobs import Lane


class Scoring(QObject):
    """It watches the runs, since one may finish, or come back by Undo, after the truth has arrived."""

    def __init__(self, document: Document, lane: Lane) -> None:
        super().__init__(document)
        self._document, self._lane = document, lane
        self._examined: WeakKeyDictionary[Run, tuple[object, Result]] = WeakKeyDictionary()
        document.replaced.connect(lane.abandon)
        for signal in (document.case_changed, document.runs_changed, lane.changed):
            signal.connect(self._catch_up)

    def _due(self, run: Run, case: Case) -> bool:
        truth, result = self._examined.get(run, (None, None))
        examined = truth is case.truth and result is run.result
        return not (run.in_progress or run.case.truth is case.truth or examined)

    def _catch_up(self) -> None:
        case = self._document.case
        if case is None or case.truth is None or self._lane.busy:
            return
        if due := {run: replace(run) for run in self._document.runs if self._due(run, case)}:
            self._examined.update({run: (case.truth, run.result) for run in due})
            snapshots = self._document.snapshots
            self._lane.start(
                lambda _: [rescored(copy, case, snapshots.of(run)) for run, copy in due.items()],
                partial(self._adopt, due),
            )

    def _adopt(self, due: dict[Run, Run], scored: list[Run | None]) -> None:
        for (run, copy), made in zip(due.items(), scored, strict=True):
            if made and run.result is copy.result:
                run.case, run.result, run.scores = made.case, made.result, made.scores
        if any(scored):
            self._document.touch_runs()
