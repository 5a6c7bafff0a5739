"""Going between the two workspaces, and what differs between them."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QSettings

from deblur_gui.actions import Action, Declared, Key, Place
from deblur_gui.document import COMPARE, RESTORE, Document

_PURPOSES = {RESTORE: "Sharpen a picture.", COMPARE: "Run methods side by side, with their curves and scores."}


class Workspaces:
    def __init__(
        self,
        document: Document,
        preferences: QSettings,
        save_image: Callable[[], object],
        save_project: Callable[[], object],
    ) -> None:
        self._document, self._saves = document, {RESTORE: save_image, COMPARE: save_project}
        document.workspace_changed.connect(lambda: preferences.setValue("workspace", document.workspace))
        self._preferences = preferences

    def recall(self) -> None:
        self._document.set_workspace(str(self._preferences.value("workspace", RESTORE)))

    def actions(self) -> Declared:
        document = self._document
        switches = [
            Action(
                f"&{name} workspace",
                partial(document.set_workspace, name),
                f"Ctrl+Shift+{number}",
                name="workspace",
                checked=partial(self._is_in, name),
                tooltip=partial(_PURPOSES.__getitem__, name),
                label=name,
            )
            for number, name in enumerate(_PURPOSES, 1)
        ]
        save = Action(
            "&Save",
            lambda: self._saves[document.workspace](),
            Key.Save,
            name="save",
            enabled=document.has_case,
            tooltip=lambda: "Save the restored picture." if self._is_in(RESTORE) else "Save the project.",
            icon="floppy-disk",
            label="Save",
        )
        return {Place.WORKSPACES: switches, Place.SAVE: [save]}

    def _is_in(self, name: str) -> bool:
        return self._document.workspace == name
