from collections.abc import Callable

from PySide6.QtWidgets import QDialog, QFormLayout, QWidget

from deblur_core.doors.files import ArrayInfo, suggest_roles
from deblur_gui.dialogs.prompts import ok_and_cancel
from deblur_gui.widgets import Choice, configured, plain_label

_ROLES = {"image": "Blurred image", "psf": "PSF", "truth": "True image"}


class ArraysDialog(QDialog):
    """Which of a file's arrays is which. `use` gets a name or None for each role, or for `only` that one."""

    def __init__(
        self, parent: QWidget, name: str, arrays: list[ArrayInfo], use: Callable[..., object], only: str = ""
    ) -> None:
        super().__init__(parent)
        configured(self, windowTitle="Choose arrays")
        layout = QFormLayout(self)
        layout.addRow(plain_label(f"{name} holds several arrays."))
        self.boxes: dict[str, Choice] = {}
        for (role, label), suggested in zip(_ROLES.items(), suggest_roles(arrays), strict=True):
            if only in ("", role):
                optional: dict[str, str | None] = {} if only or role == "image" else {"None": None}
                self.boxes[role] = box = Choice(label, optional | {str(array): array.name for array in arrays}, 24)
                box.choose(suggested)
                layout.addRow(label, box)
        layout.addRow(ok_and_cancel(self, "Open"))
        self.accepted.connect(lambda: use(*(box.value for box in self.boxes.values())))
