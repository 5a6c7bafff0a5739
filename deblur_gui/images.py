"""Between arrays and Qt's images."""

import numpy as np
from PySide6.QtCore import QBuffer
from PySide6.QtGui import QImage, QPainter, QPixmap
from PySide6.QtSvg import QSvgRenderer

from deblur_core.numerics.arrays import Array


def to_image(pixels: Array) -> QImage:
    """From uint8, grey or RGB."""
    layout = QImage.Format.Format_RGB888 if pixels.ndim == 3 else QImage.Format.Format_Grayscale8
    return QImage(pixels.tobytes(), pixels.shape[1], pixels.shape[0], pixels[0].nbytes, layout).copy()


def to_array(image: QImage) -> Array:
    grey = image.isGrayscale()
    image = image.convertToFormat(QImage.Format.Format_Grayscale8 if grey else QImage.Format.Format_RGB888)
    rows = np.frombuffer(image.constBits(), np.uint8).reshape(image.height(), image.bytesPerLine())
    return rows[:, : image.width()].copy() if grey else rows[:, : 3 * image.width()].reshape(len(rows), -1, 3).copy()


def png_bytes(picture: QPixmap | QImage) -> bytes:
    buffer = QBuffer()
    picture.save(buffer, "PNG")  # type: ignore[call-overload]
    return bytes(buffer.data().data())


def svg_to_png(svg: bytes, scale: int = 2) -> bytes:
    """On white. It draws on a QImage, so any thread may call it."""
    renderer = QSvgRenderer(svg)
    image = QImage(renderer.viewBox().size() * scale, QImage.Format.Format_RGB32)
    image.fill("white")
    with QPainter(image) as painter:
        renderer.render(painter)
    return png_bytes(image)
