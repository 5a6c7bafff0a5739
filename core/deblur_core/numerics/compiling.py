"""What is known about compiling without importing numba."""

import threading
import time

from deblur_core.control import checkpoint

# What a bundle's kernels are compiled for, best first: LLVM's name for the processor, and the features that it needs.
PORTABLE_PROCESSORS = {
    "x86-64-v3": "+avx,+avx2,+bmi,+bmi2,+cx16,+f16c,+fma,+lzcnt,+movbe,+popcnt,+sse4.2,+xsave",
    "generic": "",
}

helper_at_work = threading.Event()  # another process is compiling the kernels that Restore needs


def wait_for_helper() -> bool:
    """Wait a moment if it is at work. Compiling here too would only repeat it, and make the window stutter."""
    if not helper_at_work.is_set():
        return False
    time.sleep(0.1)
    checkpoint()
    return True
