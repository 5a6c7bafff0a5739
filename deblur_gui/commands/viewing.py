"""How the pictures and the window look."""

from functools import partial

from PySide6.QtCore import QSettings

from deblur_gui import theme
from deblur_gui.actions import SEPARATOR, Action, Declared, Key, Menu, Place
from deblur_gui.document import Document
from deblur_gui.views.profile import Profile
from deblur_gui.views.viewer import GRID, SIDE_BY_SIDE, WIPE, Viewer


class Viewing:
    def __init__(self, document: Document, viewer: Viewer, profile: Profile, preferences: QSettings) -> None:
        self._document, self._viewer, self._profile, self._preferences = document, viewer, profile, preferences

    def actions(self) -> Declared:
        canvas = self._viewer.canvas
        arrangements = [
            Action(f"&{mode}", partial(self._viewer.arrange, mode), f"Alt+{number}")
            for number, mode in enumerate((WIPE, SIDE_BY_SIDE, GRID), 1)
        ]
        themes = [
            Action(f"&{name}", partial(self.set_theme, name), checked=partial(self._is_theme, name))
            for name in theme.THEMES
        ]
        return {
            Place.VIEW: [
                *arrangements,
                SEPARATOR,
                Action("Zoom &in", partial(canvas.zoom, 1.5), Key.ZoomIn),
                Action("Zoom &out", partial(canvas.zoom, 1 / 1.5), Key.ZoomOut),
                Action("&Fit", canvas.fit, "Ctrl+0"),
                Action("&Actual pixels", partial(canvas.zoom, None), "Ctrl+1"),
                SEPARATOR,
                Action("&Line profile…", self._profile.begin, "Ctrl+L", enabled=self._document.has_case),
                Menu("&Theme", themes, one_of=True),
            ]
        }

    def _is_theme(self, name: str) -> bool:
        return name == str(self._preferences.value("theme", "System"))

    def set_theme(self, name: str) -> None:
        self._preferences.setValue("theme", name)
        theme.apply_theme(name)
