"""Help, and quitting."""

from importlib import metadata

from PySide6.QtWidgets import QMessageBox, QWidget

from deblur_core.doors.methods import BUILT_IN
from deblur_gui.actions import Action, Declared, Key, Place, Role
from deblur_gui.dialogs.manual import ManualDialog


class Application:
    def __init__(self, window: QWidget) -> None:
        self._window = window

    def actions(self) -> Declared:
        return {
            Place.QUIT: [Action("&Quit", self._window.close, "Ctrl+Q", role=Role.QuitRole)],
            Place.HELP: [
                Action("&Manual", lambda: ManualDialog(self._window).show(), Key.HelpContents),
                Action("&About Deblur", self._about, role=Role.AboutRole),
            ],
        }

    def _about(self) -> None:
        text = f"Deblur {metadata.version(BUILT_IN)} sharpens blurred images.\nBSD 3-Clause licence."
        QMessageBox.about(self._window, "About Deblur", text)
