"""macOS hands a file over as an event, where other systems start the program with it."""

from collections.abc import Callable

from PySide6.QtCore import QEvent, QObject, QTimer
from PySide6.QtGui import QFileOpenEvent


class FinderFiles(QObject):
    """Files that were opened together come one by one, and are passed on together."""

    def __init__(self, application: QObject, receive: Callable[[list[str]], object]) -> None:
        super().__init__(application)
        self._receive = receive
        self._files: list[str] = []
        application.installEventFilter(self)

    def eventFilter(self, _watched: QObject, event: QEvent) -> bool:
        if not (isinstance(event, QFileOpenEvent) and event.file()):
            return False
        if not self._files:
            QTimer.singleShot(0, self, self._pass_on)
        self._files.append(event.file())
        return True

    def _pass_on(self) -> None:
        files, self._files = self._files, []
        self._receive(files)
