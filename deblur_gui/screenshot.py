"""Running the window unattended, for `--screenshot`."""

import tempfile
from pathlib import Path

from PySide6.QtCore import QEventLoop, QLoggingCategory, QSettings, QTimer

from deblur_core import DeblurError
from deblur_core.doors.files import write_bytes
from deblur_core.doors.runs import describe
from deblur_gui.images import png_bytes
from deblur_gui.window import Window


def settle(window: Window) -> None:
    """Run the event loop until no work is left."""
    while True:
        loop = QEventLoop()
        QTimer.singleShot(100, loop.quit)
        loop.exec()
        if not window.busy:
            return


def save(source: str | None, target: Path) -> None:
    """Open `source` or the sample, restore it, and save a picture of the window. No preference is touched."""
    if source and Path(source).resolve() == target.resolve():
        raise DeblurError("The screenshot would replace the picture. Choose another name.")
    QLoggingCategory.setFilterRules("default.warning=false")  # the off-screen platform lists what it lacks
    with tempfile.TemporaryDirectory() as folder:
        window = Window(QSettings(f"{folder}/preferences.ini", QSettings.Format.IniFormat))
        errors: list[BaseException] = []
        window.document.failed.disconnect()
        window.document.failed.connect(errors.append)
        window.files.ask = False
        window.show()
        window.begin(source)
        settle(window)
        if not errors and not window.document.runs:
            window.restore()
            settle(window)
        picture = png_bytes(window.grab())
        window.close()
    if errors:
        raise DeblurError(describe(errors[0]))
    write_bytes(target, picture)
