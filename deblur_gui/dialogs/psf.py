"""A PSF, large enough to see each of its pixels."""

from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtGui import QPixmap
from PySide6.QtWidgets import QDialog, QLabel, QVBoxLayout, QWidget

from deblur_core.doors.showing import Array, extent, psf_views
from deblur_gui.images import to_image
from deblur_gui.widgets import button, captioned, column, configured, plain_label, row

_SIDE, _WIDEST = 380, 1200


class PsfDialog(QDialog):
    """It leaves the window free, so that several can be compared."""

    def __init__(self, parent: QWidget, psfs: Sequence[tuple[str, Array]], title: str) -> None:
        """Each PSF comes with its channel's name, if it has one."""
        super().__init__(parent)
        configured(self, windowTitle=title, attribute=Qt.WidgetAttribute.WA_DeleteOnClose)
        self.pictures: list[QLabel] = []
        side, columns = _SIDE if len(psfs) == 1 else min(2 * _SIDE // 3, _WIDEST // len(psfs)), []
        for channel, psf in psfs:
            views = []
            for view, pixels in psf_views(psf).items():
                large = to_image(pixels).scaled(side, side, Qt.AspectRatioMode.KeepAspectRatio)
                self.pictures.append(
                    label := configured(QLabel(), pixmap=QPixmap.fromImage(large), accessibleName=title)
                )
                configured(label, alignment=Qt.AlignmentFlag.AlignCenter, styleSheet="background: black")
                label.setFixedSize(side, side)
                caption = ": ".join(filter(None, (channel, view)))
                views.append(captioned(caption, label) if caption else label)
            columns += views if len(psfs) == 1 else [column(*views, spacing=6)]
        layout = QVBoxLayout(self)
        layout.addWidget(row(*columns))
        layout.addWidget(plain_label(f"{extent(psfs[0][1].shape)}. Faint parts are brightened.", wrap=True, muted=True))
        layout.addWidget(row(None, button("Close", self.accept)))
