"""FITS."""

from deblur_core.io.fits.image import arrays, check, read, write

__all__ = ["arrays", "check", "read", "write"]
