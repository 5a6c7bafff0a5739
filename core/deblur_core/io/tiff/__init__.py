"""TIFF, with ImageJ's and OME's axes."""

from deblur_core.io.tiff.reading import arrays, check, read
from deblur_core.io.tiff.writing import write

__all__ = ["arrays", "check", "read", "write"]
