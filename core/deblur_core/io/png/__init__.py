"""PNG."""

from deblur_core.io.png.image import check, read, write

__all__ = ["check", "read", "write"]
