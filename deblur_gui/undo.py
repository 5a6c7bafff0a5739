"""The changes to a document that can be undone."""

from collections.abc import Iterable
from dataclasses import fields, replace
from typing import Any, Protocol

from PySide6.QtGui import QUndoCommand

from deblur_core.doors.runs import Case, Run, Settings


class Editable(Protocol):
    """What a change needs of the document."""

    case: Case | None
    settings: Settings
    runs: list[Run]

    def put_case(self, case: Case, psf_center: tuple[int, ...] | None) -> None: ...
    def exchange(self, case: Case, runs: list[Run]) -> tuple[Case, list[Run]]: ...
    def set_settings(self, settings: Settings) -> None: ...
    def set_runs(self, runs: Iterable[Run]) -> None: ...
    def select(self, run: Run | None) -> None: ...


class Deletion(QUndoCommand):
    def __init__(self, document: Editable, runs: list[Run]) -> None:
        super().__init__("delete")
        self._document = document
        self._places = {run: index for index, run in enumerate(document.runs) if run in runs}

    def redo(self) -> None:
        self._document.set_runs(run for run in self._document.runs if run not in self._places)

    def undo(self) -> None:
        runs = list(self._document.runs)
        for run, index in self._places.items():
            runs.insert(index, run)
        self._document.set_runs(runs)
        self._document.select(next(iter(self._places)))


class Crop(QUndoCommand):
    """It swaps two cuts of the picture, each with the runs that it had."""

    def __init__(self, document: Editable, case: Case, runs: list[Run]) -> None:
        super().__init__("crop")
        self._document, self._other = document, (case, runs)

    def redo(self) -> None:
        self._other = self._document.exchange(*self._other)

    def undo(self) -> None:
        self.redo()


class SettingsChange(QUndoCommand):
    def __init__(self, document: Editable, settings: Settings, gesture: object) -> None:
        super().__init__("sharpening change")
        self._document, self._gesture, self._before, self._after = document, gesture, document.settings, settings

    def id(self) -> int:
        return -1 if self._gesture is None else 2

    def mergeWith(self, other: QUndoCommand) -> bool:
        if not isinstance(other, SettingsChange) or other._gesture != self._gesture:
            return False
        self._after = other._after
        return True

    def redo(self) -> None:
        self._document.set_settings(self._after)

    def undo(self) -> None:
        self._document.set_settings(self._before)


class BlurChange(QUndoCommand):
    """It holds only the fields that changed, so that undoing it keeps a truth that was loaded since."""

    def __init__(self, document: Editable, case: Case, gesture: object, text: str = "blur change") -> None:
        super().__init__(text)
        self._document, self._gesture, self._center = document, gesture, document.settings.psf_center
        names = [f.name for f in fields(Case) if getattr(case, f.name) is not getattr(document.case, f.name)]
        self._before, self._after = ({name: getattr(each, name) for name in names} for each in (document.case, case))

    def id(self) -> int:
        return -1 if self._gesture is None else 1  # Qt tries to merge only commands of one id, other than -1

    def mergeWith(self, other: QUndoCommand) -> bool:
        if not isinstance(other, BlurChange) or other._gesture != self._gesture:
            return False
        self._before, self._after = other._before | self._before, self._after | other._after
        return True

    def redo(self) -> None:
        self._apply(self._after, None)  # the old PSF's centre means nothing to the new one

    def undo(self) -> None:
        self._apply(self._before, self._center)

    def _apply(self, values: dict[str, Any], center: tuple[int, ...] | None) -> None:
        assert self._document.case is not None
        self._document.put_case(replace(self._document.case, **values), center)
