"""The line at the foot of the window."""

from PySide6.QtWidgets import QSizePolicy, QStatusBar

from deblur_core.doors.methods import REGISTRY
from deblur_core.doors.showing import voxel_size
from deblur_gui.document import COMPARE, Document
from deblur_gui.widgets import LaneProgress, plain_label


class Status(QStatusBar):
    """The pixel under the pointer, the work in hand, and any plugins that failed to load.

    In Restore it is for those who measure, and would only take room from a photo.
    """

    def __init__(self, document: Document, progress: LaneProgress) -> None:
        super().__init__(sizeGripEnabled=False)
        self._document, self.progress, self._stars = document, progress, False
        self.readout, self._broken = plain_label(), plain_label()
        self.readout.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.setContentsMargins(8, 0, 8, 0)
        self.addWidget(self.readout, 1)
        self.addPermanentWidget(progress)
        self.addPermanentWidget(self._broken)
        document.plugins_changed.connect(self._show_broken)
        for signal in (document.case_changed, document.workspace_changed):
            signal.connect(self.refresh)

    def note_stars(self, present: bool) -> None:
        self._stars = present
        self.refresh()

    def refresh(self) -> None:
        case, comparing = self._document.case, self._document.workspace == COMPARE
        measured = case is not None and bool(
            case.picture.axes or case.picture.metadata.fits_header or voxel_size(case)[0]
        )
        self.progress.setVisible(comparing)
        self.setVisible(comparing or measured or self._stars)

    def _show_broken(self) -> None:
        broken = [entry.name for entry in REGISTRY.entries() if entry.enabled and entry.error]
        self._broken.setText(f"Not loaded: {', '.join(broken)}. See Tools > Plugins." if broken else "")
