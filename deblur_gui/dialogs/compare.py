from collections.abc import Callable

from PySide6.QtWidgets import QDialog, QVBoxLayout, QWidget

from deblur_core.doors.methods import PRESETS
from deblur_core.doors.runs import Case, Settings
from deblur_gui.dialogs.method_list import MethodList
from deblur_gui.dialogs.prompts import ok_and_cancel
from deblur_gui.widgets import Choice, captioned, configured, plain_label


class CompareDialog(QDialog):
    def __init__(
        self, parent: QWidget, case: Case, shared: Settings, compare: Callable[[list[Settings]], object]
    ) -> None:
        super().__init__(parent)
        configured(self, windowTitle="Compare methods")
        self.resize(820, 600)
        self.preset, self.methods = Choice("Preset", dict(PRESETS)), MethodList(case, shared)
        self._buttons = ok_and_cancel(self, "Compare")
        layout = QVBoxLayout(self)
        hint = plain_label(
            "Each runs with its own defaults, and the boundary, noise and stop under Advanced.", muted=True
        )
        for widget in (captioned("Preset", self.preset), self.methods, hint, self._buttons):
            layout.addWidget(widget)
        self.preset.activated.connect(lambda: self.methods.tick(self.preset.value))
        self.methods.tick(self.preset.value)
        self.accepted.connect(lambda: compare(self.methods.ticked()))
