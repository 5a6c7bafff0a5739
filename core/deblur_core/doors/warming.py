"""Getting ready for quick runs: compiling the kernels, and setting up the heap."""

from deblur_core.numerics.heap import keep_freed_memory
from deblur_core.run.warming import compile_in_background, compile_kernels

__all__ = ["compile_in_background", "compile_kernels", "keep_freed_memory"]
