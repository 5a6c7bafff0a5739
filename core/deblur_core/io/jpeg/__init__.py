"""JPEG."""

from deblur_core.io.jpeg.reading import read
from deblur_core.io.jpeg.writing import write
from deblur_core.io.photo import check

__all__ = ["check", "read", "write"]
