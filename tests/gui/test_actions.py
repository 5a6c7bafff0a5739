from collections import Counter

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QMainWindow, QMenu, QToolButton

from deblur_gui.actions import Action, Place
from deblur_gui.menus import Menus


def test_every_place_is_filled_and_shown(app):
    window = app.window
    shown = {
        action for widget in (window, window.menuBar(), *window.findChildren(QMenu)) for action in widget.actions()
    }
    for place in Place:
        assert set() < set(window.menus.at(place)) <= shown, place


def test_no_two_actions_share_a_shortcut(app):
    keys = Counter(key.toString() for action in app.window.findChildren(QAction) for key in action.shortcuts())
    assert set(keys.values()) == {1}


def test_one_declaration_gives_a_menu_item_a_button_and_a_shortcut(qtbot):
    calls = []

    class Greeting:
        def actions(self):
            once = Action("&Greet", lambda: calls.append(1), "Ctrl+G", enabled=lambda: not calls, label="Greet")
            return {Place.OPEN: [once]}

    qtbot.addWidget(window := QMainWindow())
    menus = Menus(window, [Greeting()])
    (greet,) = menus.at(Place.OPEN)
    assert {QMenu, QToolButton} <= set(map(type, greet.associatedObjects()))
    with qtbot.waitActive(window):
        window.show()
        window.activateWindow()
    for _ in range(2):
        qtbot.keyClick(window, Qt.Key.Key_G, Qt.KeyboardModifier.ControlModifier)
        menus.refresh()
    assert calls == [1]
