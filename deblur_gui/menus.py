"""Where the commands' actions are shown: the menu bar, the tool bar and the buttons' menus."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import partial

from PySide6.QtCore import QObject, QSize, Qt
from PySide6.QtGui import QAction, QActionGroup, QKeySequence
from PySide6.QtWidgets import QAbstractButton, QMainWindow, QMenu, QToolBar, QToolButton, QWidget

from deblur_gui import theme
from deblur_gui.actions import SEPARATOR, Action, Command, Item, Menu, Place
from deblur_gui.widgets import configured, tip

MENU_BAR: Sequence[Item] = (
    Menu("&File", [Place.OPEN, SEPARATOR, Place.SAVE_IMAGE, Place.SAVE_PROJECT, Place.EXPORT, SEPARATOR, Place.QUIT]),
    Menu("&Edit", [Place.UNDO, SEPARATOR, Place.CLIPBOARD, SEPARATOR, Place.RUNS]),
    Menu("&View", [Place.VIEW]),
    Menu("&Run", [Place.TRANSPORT, SEPARATOR, Place.PREVIEW, Place.COMPARE]),
    Menu("&Tools", [Place.TOOLS]),
    Place.EXPERIMENTS,
    Menu("&Help", [Place.HELP]),
)
# Groups of places, of which the tool bar shows the actions that ask for it.
TOOL_BAR = ((Place.OPEN, Place.SAVE_IMAGE), (Place.TRANSPORT,), (Place.PREVIEW, Place.COMPARE))


class Menus(QObject):
    """Makes each declared action once, shows it wherever its place is laid out, and keeps it current.

    Attributes:
        submenus: Those that have a name.
    """

    def __init__(self, window: QMainWindow, commands: Iterable[Command]) -> None:
        super().__init__(window)
        self._window = window
        self._live: list[tuple[Action, QAction]] = []
        self._buttons: list[tuple[Action, QAbstractButton]] = []
        self._placed: dict[Place, list[QAction]] = defaultdict(list)
        self._on_toolbar: dict[QAction, QMenu | None] = {}
        self.submenus: dict[str, QMenu] = {}
        for command in commands:
            for place, items in command.actions().items():
                self._placed[place] += self._make(items, window)
        window.addActions(self.at(Place.KEYBOARD))
        window.menuBar().addActions(list(self._make(MENU_BAR, window)))
        window.addToolBar(self._toolbar(TOOL_BAR))

    def at(self, place: Place) -> list[QAction]:
        return self._placed[place]

    def popup(self, place: Place) -> QMenu:
        """A menu for a button."""
        menu = QMenu(self._window)
        menu.addActions(self.at(place))
        return menu

    def bind(self, button: QAbstractButton, name: str) -> None:
        """Have a button stand for the action of that name. It keeps its own text and look."""
        action = next(action for action, _ in self._live if action.name == name)
        button.clicked.connect(lambda: action.run())
        self._buttons.append((action, button))

    def refresh(self) -> None:
        for action, control in self._live:
            _show_state(action, control)
        for action, button in self._buttons:
            _show_state(action, button)

    def _make(self, items: Iterable[Item], parent: QWidget, lasting: bool = True) -> Iterator[QAction]:
        for item in items:
            if isinstance(item, Place):
                yield from self.at(item)
            elif isinstance(item, Menu):
                yield self._menu(item, parent).menuAction()
            elif isinstance(item, Action):
                yield self._action(item, parent, lasting)
            else:
                yield configured(QAction(parent), separator=True)

    def _action(self, action: Action, parent: QWidget, lasting: bool) -> QAction:
        made = configured(QAction(parent), checkable=action.checked is not None, menuRole=action.role)
        made.triggered.connect(lambda: action.run())
        if action.keys is not None:
            made.setShortcuts(action.keys if isinstance(action.keys, list) else [QKeySequence(action.keys)])
        if action.icon:
            made.setIcon(theme.transport_icon(action.icon))
        if action.on_toolbar:
            self._on_toolbar[made] = None
        if lasting:
            self._live.append((action, made))
        _show_state(action, made)
        return made

    def _menu(self, menu: Menu, parent: QWidget) -> QMenu:
        made = QMenu(menu.text, parent)
        if callable(menu.items):
            made.aboutToShow.connect(partial(self._refill, made, menu))
        else:
            self._refill(made, menu)
        if menu.name:
            self.submenus[menu.name] = made
        if menu.on_toolbar:
            self._on_toolbar[made.menuAction()] = made
        return made

    def _refill(self, made: QMenu, menu: Menu) -> None:
        made.clear()
        items = menu.items() if callable(menu.items) else menu.items
        made.addActions(list(self._make(items, made, lasting=not callable(menu.items))))
        if menu.one_of:
            group = QActionGroup(made)
            for action in made.actions():
                group.addAction(action)

    def _toolbar(self, groups: Sequence[Sequence[Place]]) -> QToolBar:
        bar = configured(QToolBar("Tools"), objectName="tools", movable=False, iconSize=QSize(16, 16))
        bar.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        bar.toggleViewAction().setVisible(False)
        for group in groups:
            if bar.actions():
                bar.addSeparator()
            for action in (action for place in group for action in self.at(place) if action in self._on_toolbar):
                if menu := self._on_toolbar[action]:
                    popup = QToolButton.ToolButtonPopupMode.InstantPopup
                    bar.addWidget(configured(QToolButton(), text=action.iconText(), popupMode=popup, menu=menu))
                else:
                    bar.addAction(action)
        return bar


def _show_state(action: Action, control: QAction | QAbstractButton) -> None:
    if isinstance(control, QAction):
        control.setText(action.text() if callable(action.text) else action.text)
    if action.enabled:
        control.setEnabled(action.enabled())
    if action.checked:
        control.setChecked(action.checked())
    if action.tooltip:
        control.setToolTip(tip(action.tooltip()))
