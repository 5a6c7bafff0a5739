"""The fold that hides what only researchers need."""

from PySide6.QtCore import QSize, Qt
from PySide6.QtWidgets import QToolButton, QVBoxLayout, QWidget

from deblur_gui.widgets import configured


class Advanced(QWidget):
    """Folds by visibility, since its forms change height while it is open."""

    def __init__(self, title: str, *content: QWidget) -> None:
        super().__init__()
        self.toggle = configured(QToolButton(), text=title, checkable=True, objectName="fold", iconSize=QSize(9, 9))
        self.toggle.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self._content = QWidget()
        for owner, widgets in ((self._content, content), (self, (self.toggle, self._content))):
            layout = QVBoxLayout(owner)
            layout.setContentsMargins(0, 0, 0, 0)
            for widget in widgets:
                layout.addWidget(widget)
        self.toggle.toggled.connect(self._fold)
        self._fold(False)

    def _fold(self, expanded: bool) -> None:
        self.toggle.setArrowType(Qt.ArrowType.DownArrow if expanded else Qt.ArrowType.RightArrow)
        self._content.setVisible(expanded)
