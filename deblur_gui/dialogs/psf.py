"""A PSF, large enough to see each of its pixels."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QPixmap
from PySide6.QtWidgets import QDialog, QLabel, QVBoxLayout, QWidget

from deblur_core.doors.showing import Array, extent, psf_views
from deblur_gui.images import to_image
from deblur_gui.widgets import button, captioned, configured, plain_label, row

_SIDE = 380


class PsfDialog(QDialog):
    """It leaves the window free, so that several can be compared."""

    def __init__(self, parent: QWidget, psf: Array, title: str) -> None:
        super().__init__(parent)
        configured(self, windowTitle=title, attribute=Qt.WidgetAttribute.WA_DeleteOnClose)
        self.pictures: dict[str, QLabel] = {}
        for name, pixels in psf_views(psf).items():
            large = to_image(pixels).scaled(_SIDE, _SIDE, Qt.AspectRatioMode.KeepAspectRatio)
            self.pictures[name] = label = configured(QLabel(), pixmap=QPixmap.fromImage(large), accessibleName=title)
            configured(label, alignment=Qt.AlignmentFlag.AlignCenter, styleSheet="background: black")
            label.setFixedSize(_SIDE, _SIDE)
        layout = QVBoxLayout(self)
        layout.addWidget(row(*(captioned(name, label) if name else label for name, label in self.pictures.items())))
        layout.addWidget(plain_label(f"{extent(psf.shape)}. Faint parts are brightened.", wrap=True, muted=True))
        layout.addWidget(row(None, button("Close", self.accept)))
