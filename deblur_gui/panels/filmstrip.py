"""The open photos, as a strip beside the picture."""

from PySide6.QtCore import QRect, QSize, Qt
from PySide6.QtGui import QColor, QIcon, QPainter, QPixmap
from PySide6.QtWidgets import QListWidget, QListWidgetItem

from deblur_core.doors.files import Photo
from deblur_gui import theme
from deblur_gui.actions import Place
from deblur_gui.commands.album import THUMBNAIL, Album
from deblur_gui.menus import Menus
from deblur_gui.widgets import configured, silenced, tip

_BADGE = 20  # across, on screen
_BADGES = {
    "failed": ("warning-bold", "#D55E00"),
    "saved": ("floppy-disk-bold", "#00805e"),
    "to be restored": ("clock-bold", "#666666"),
    "restored": ("check-bold", theme.ACCENT),
}


class Filmstrip(QListWidget):
    def __init__(self, album: Album) -> None:
        super().__init__()
        configured(self, objectName="filmstrip", accessibleName="Open photos", visible=False)
        configured(self, viewMode=self.ViewMode.IconMode, flow=self.Flow.TopToBottom, wrapping=False)
        configured(self, movement=self.Movement.Static, contextMenuPolicy=Qt.ContextMenuPolicy.ActionsContextMenu)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._album = album
        self.currentRowChanged.connect(lambda row: album.show(album.photos[row]) if row >= 0 else None)
        album.changed.connect(self._refresh)
        self.set_width(58)

    def take_actions(self, menus: Menus) -> None:
        self.addActions(menus.at(Place.ALBUM))

    def set_width(self, width: int) -> None:
        self.setFixedWidth(width)
        self.setIconSize(QSize(width - 10, width - 10))
        self.setGridSize(QSize(width, width))
        self._refresh()

    def _refresh(self) -> None:
        album = self._album
        with silenced(self):
            while self.count() > len(album.photos):
                self.takeItem(self.count() - 1)
            while self.count() < len(album.photos):
                self.addItem(QListWidgetItem())
            for row, photo in enumerate(album.photos):
                item, state = self.item(row), album.state(photo)
                words = ": ".join(filter(None, [photo.name, photo.fault or state]))
                item.setIcon(self._icon(photo, state))
                item.setToolTip(tip(words))
                item.setData(Qt.ItemDataRole.AccessibleTextRole, words)
            if not album.opening:  # else the photo that was clicked stays marked
                self.setCurrentRow(album.photos.index(album.current) if album.current else -1)
        self.setVisible(bool(album.photos))

    def _icon(self, photo: Photo, state: str) -> QIcon:
        pixmap, icon = QPixmap(THUMBNAIL, THUMBNAIL), QIcon()
        pixmap.fill(QColor(128, 128, 128, 60))
        with QPainter(pixmap) as painter:
            painter.setRenderHints(QPainter.RenderHint.Antialiasing | QPainter.RenderHint.SmoothPixmapTransform)
            if image := self._album.thumbnails.get(photo):
                side = min(image.width(), image.height())
                middle = QRect((image.width() - side) // 2, (image.height() - side) // 2, side, side)
                painter.drawImage(pixmap.rect(), image, middle)
            if state:
                (name, colour), size = _BADGES[state], THUMBNAIL * _BADGE // self.iconSize().width()
                badge = QRect(THUMBNAIL - size - 4, THUMBNAIL - size - 4, size, size)
                painter.setPen(Qt.PenStyle.NoPen)
                painter.setBrush(QColor(colour))
                painter.drawEllipse(badge)
                theme.icon(name, "white").paint(painter, badge.adjusted(size // 6, size // 6, -size // 6, -size // 6))
        for mode in (QIcon.Mode.Normal, QIcon.Mode.Selected):  # untinted when chosen
            icon.addPixmap(pixmap, mode)
        return icon
