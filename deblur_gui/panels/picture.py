from PySide6.QtWidgets import QSizePolicy, QVBoxLayout, QWidget

from deblur_core.doors.showing import depth_name, extent
from deblur_gui.commands.files import Files
from deblur_gui.document import Document
from deblur_gui.widgets import button, heading, plain_label, row, tip


class PicturePanel(QWidget):
    def __init__(self, document: Document, files: Files) -> None:
        super().__init__(accessibleName="Picture")
        self._document = document
        self.name, self.details = plain_label("No picture yet"), plain_label(wrap=True, muted=True)
        self.name.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.open = button("Open…", files.choose_and_open, "Or drop a file on the window.")
        self.degrade = button(
            "Degrade…", files.degrade, "Blur this picture and add noise, to make a test with a known answer."
        )
        self.truth = button(
            "Truth…", files.choose_truth, "Load the sharp image, to measure errors. It never steers a result."
        )
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        for widget in (heading("Picture"), self.name, self.details, row(self.open, self.degrade, self.truth)):
            layout.addWidget(widget)
        document.case_changed.connect(self._refresh)

    def _refresh(self) -> None:
        case = self._document.case
        assert case is not None
        picture = case.picture
        facts = [extent(picture.pixels.shape[:2]), "colour" if picture.colour else "grey"]
        facts += [f"{picture.plane_count} planes"] * (picture.stack is not None)
        facts += [depth_name(picture), *["truth known"] * (case.truth is not None)]
        self.name.setText(self._document.title)
        self.name.setToolTip(tip(case.source or self._document.title))
        self.details.setText(", ".join(facts))
