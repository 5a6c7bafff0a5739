"""Compiled loops. Import them on first use, since numba is slow to load."""
