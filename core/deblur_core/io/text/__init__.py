"""Tables of numbers."""

from deblur_core.io.text.table import check, read, write

__all__ = ["check", "read", "write"]
