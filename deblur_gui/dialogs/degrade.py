from collections.abc import Callable
from typing import Any

from PySide6.QtWidgets import QDialog, QDoubleSpinBox, QFormLayout, QSpinBox, QWidget

from deblur_core.doors.blurs import BOUNDARIES, NOISES
from deblur_core.doors.files import SAMPLE_BLUR
from deblur_core.doors.runs import Case
from deblur_gui.dialogs.prompts import ok_and_cancel
from deblur_gui.widgets import Choice, configured, plain_label


class DegradeDialog(QDialog):
    def __init__(self, parent: QWidget, case: Case, make: Callable[[dict[str, Any]], object]) -> None:
        super().__init__(parent)
        configured(self, windowTitle="Degrade")
        self.noise = Choice("Noise", {name.replace("-", " ").capitalize(): name for name in NOISES}, 20)
        self.level = QDoubleSpinBox(suffix=" %", maximum=100, singleStep=0.5, value=1)
        names = {"unknown": "Cropped, as by a camera"}
        self.boundary = Choice("Edges", {names.get(name, name.capitalize()): name for name in BOUNDARIES}, 20)
        self.seed = QSpinBox(maximum=999_999)
        blur = SAMPLE_BLUR if case.psf is None else case.spec or "the measured PSF"
        layout = QFormLayout(self)
        layout.addRow(
            plain_label(f"Blurs the sharp picture with {blur}. Choose another in the Blur panel first.", wrap=True)
        )
        for label, widget in (
            ("Noise", self.noise),
            ("Level", self.level),
            ("Edges", self.boundary),
            ("Seed", self.seed),
        ):
            layout.addRow(label, widget)
        layout.addRow(ok_and_cancel(self, "Degrade"))
        self.accepted.connect(lambda: make(self._options()))

    def _options(self) -> dict[str, Any]:
        return {
            "noise": self.noise.value,
            "level": self.level.value() / 100,
            "boundary": self.boundary.value,
            "seed": self.seed.value(),
        }
