"""Compiling the kernels ahead of their use."""

from deblur_core.run.warming import compile_in_background, compile_kernels

__all__ = ["compile_in_background", "compile_kernels"]
