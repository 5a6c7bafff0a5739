"""Light and dark, and the icons."""

from dataclasses import asdict, dataclass
from importlib import resources
from pathlib import Path
from string import Template

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction, QColor, QIcon, QPalette, QPen, QPixmap
from PySide6.QtWidgets import QAbstractButton, QApplication, QWidget

THEMES = ("System", "Light", "Dark")
ACCENT = "#0072B2"
MARKER = "#FFD400"  # for what is drawn over pictures
_ICON = "iconName"
_RESOURCES = Path(str(resources.files("deblur_resources")))


@dataclass(frozen=True, kw_only=True)
class Colours:
    """The greys are neutral, so that they do not tint what the eye makes of a photo. `ground` surrounds that."""

    ground: str
    panel: str
    base: str
    button: str
    hover: str
    chosen: str
    line: str
    track: str
    text: str
    muted: str
    faint: str
    link: str
    warning: str
    accent: str = ACCENT


LIGHT = Colours(
    ground="#c4c4c4", panel="#f3f3f3", base="#ffffff", button="#fcfcfc", hover="#e6e6e6", chosen="#d3e6f3",
    line="#d2d2d2", track="#c8c8c8", text="#1c1c1c", muted="#626262", faint="#9c9c9c", link=ACCENT,
    warning="#fbebc4",
)  # fmt: skip
DARK = Colours(
    ground="#181818", panel="#2a2a2a", base="#1f1f1f", button="#383838", hover="#444444", chosen="#3a4550",
    line="#424242", track="#565656", text="#ececec", muted="#a8a8a8", faint="#767676", link="#56B4E9",
    warning="#54431a",
)  # fmt: skip


def colours() -> Colours:
    return DARK if QApplication.palette().window().color().lightness() < 128 else LIGHT


def pen(colour: str | QColor, width: float = 1, style: Qt.PenStyle = Qt.PenStyle.SolidLine) -> QPen:
    """For plots and overlays. Its width does not follow the zoom, and is as easy to see on a dense screen."""
    made = QPen(QColor(colour), width * QApplication.primaryScreen().devicePixelRatio(), style)
    made.setCosmetic(True)
    return made


def apply_theme(name: str, window: QWidget) -> None:
    """A desktop that tells no colour scheme, as bare X11 does not, counts as light."""
    hints, scheme = QApplication.styleHints(), Qt.ColorScheme
    hints.setColorScheme({"Light": scheme.Light, "Dark": scheme.Dark}.get(name, scheme.Unknown))
    chosen = DARK if name == "Dark" or (name != "Light" and hints.colorScheme() == scheme.Dark) else LIGHT
    if window.styleSheet():
        window.ensurePolished()  # Qt forgets the old sheet only in widgets that are polished
    window.setStyleSheet("")  # a sheet holds on to the palette that it met
    QApplication.setPalette(_palette(chosen))
    sheet = Template((_RESOURCES / "look" / "window.qss").read_text("utf-8"))
    window.setStyleSheet(sheet.substitute(asdict(chosen), folder=(_RESOURCES / "look").as_posix()))


def _palette(chosen: Colours) -> QPalette:
    palette, role = QPalette(QColor(chosen.button), QColor(chosen.panel)), QPalette.ColorRole
    for each in (role.Text, role.ButtonText, role.WindowText):
        palette.setColor(each, chosen.text)
        palette.setColor(QPalette.ColorGroup.Disabled, each, chosen.faint)
    for each, colour in {
        role.Base: chosen.base,
        role.AlternateBase: chosen.panel,
        role.PlaceholderText: chosen.muted,
        role.Link: chosen.link,
        role.Highlight: chosen.accent,
        role.HighlightedText: "white",
    }.items():
        palette.setColor(each, colour)
    return palette


def application_icon() -> QIcon:
    return QIcon(str(_RESOURCES / "icon.svg"))


def icon(name: str, colour: str = "") -> QIcon:
    """One of the Phosphor set."""
    import qtawesome

    made: QIcon = qtawesome.icon(f"ph.{name}", color=colour or colours().text, color_disabled=colours().faint)
    return made


def name_icon(target: QAction | QAbstractButton, name: str) -> None:
    """Keep room for an icon. `draw_icons` fills it, once the window is up: loading the set would delay that."""
    target.setProperty(_ICON, name)
    blank = QPixmap(32, 32)
    blank.fill(Qt.GlobalColor.transparent)
    target.setIcon(QIcon(blank))


def draw_icons(window: QWidget) -> None:
    targets: list[QAction | QAbstractButton] = [*window.findChildren(QAction), *window.findChildren(QAbstractButton)]
    for target in targets:
        if name := target.property(_ICON):
            target.setIcon(icon(name))
