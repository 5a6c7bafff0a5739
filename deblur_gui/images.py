"""Between arrays and Qt's images."""

from functools import lru_cache

import numpy as np
from PySide6.QtCore import QBuffer
from PySide6.QtGui import QColorSpace, QImage, QPainter, QPixmap
from PySide6.QtSvg import QSvgRenderer

from deblur_core import Picture
from deblur_core.doors.showing import Array


def to_image(pixels: Array) -> QImage:
    """From uint8, grey or RGB."""
    layout = QImage.Format.Format_RGB888 if pixels.ndim == 3 else QImage.Format.Format_Grayscale8
    return QImage(pixels.tobytes(), pixels.shape[1], pixels.shape[0], pixels[0].nbytes, layout).copy()


def in_srgb(pixels: Array, icc: bytes | None) -> Array:
    """uint8 pixels, grey or RGB, converted from their colour profile to the sRGB that screens are taken to show."""
    if not icc or not pixels.size or (space := _colour_space(icc, pixels.ndim == 3)) is None:
        return pixels
    image = to_image(pixels)
    image.setColorSpace(space)
    image = image.convertedToColorSpace(QColorSpace(QColorSpace.NamedColorSpace.SRgb), QImage.Format.Format_RGBX8888)
    if image.isNull():
        return pixels
    samples = np.frombuffer(image.constBits(), np.uint8).reshape(*pixels.shape[:2], 4)
    return (samples[..., :3] if pixels.ndim == 3 else samples[..., 1]).copy()


@lru_cache(8)
def _colour_space(icc: bytes, colour: bool) -> QColorSpace | None:
    """None if the profile is damaged, is for another kind of picture, or would change nothing."""
    space, model = QColorSpace.fromIccProfile(icc), QColorSpace.ColorModel
    fits = space.isValid() and space.colorModel() == (model.Rgb if colour else model.Gray)
    return space if fits and space != QColorSpace(QColorSpace.NamedColorSpace.SRgb) else None


def to_picture(image: QImage) -> Picture:
    """With its depth, alpha and colour profile, as if it had been opened from a file."""
    deep = image.depth() > 32 or image.pixelFormat().redSize() > 8
    rgba = image.convertToFormat(QImage.Format.Format_RGBA64 if deep else QImage.Format.Format_RGBA8888)
    samples = np.frombuffer(rgba.constBits(), np.uint16 if deep else np.uint8).reshape(rgba.height(), -1, 4)
    grey = bool((samples[..., 1:3] == samples[..., :1]).all())
    alpha = samples[..., 3].copy() if samples[..., 3].min() < (65535 if deep else 255) else None
    picture = Picture((samples[..., 0] if grey else samples[..., :3]).copy(), alpha=alpha)
    profile = bytes(image.colorSpace().iccProfile().data())
    fits = profile[16:20] == (b"GRAY" if grey else b"RGB ")  # the kind of picture that the profile is for
    return picture.with_metadata(depth=samples.dtype.name, icc=profile if fits else None)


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
