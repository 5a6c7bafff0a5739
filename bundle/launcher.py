"""What both of the bundle's programs run. Its own name tells each which it is."""

import multiprocessing
import sys
from pathlib import Path

multiprocessing.freeze_support()
if Path(sys.executable).stem == "deblur":
    from deblur_core.cli import main
else:
    from deblur_gui.app import main
main()
