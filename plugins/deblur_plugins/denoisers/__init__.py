"""Denoisers, one method a file."""
