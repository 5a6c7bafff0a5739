"""The first Restore in the window against the second, on a copy of the sources that has no compiled code.

It is measured as after a plain `pip install`, with Restore pressed at once and once the kernels are ready, and as after
`run.py`, which compiles at set-up. bundle/trial.py does the like for the bundle.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from importlib.util import find_spec
from itertools import pairwise
from pathlib import Path


def measure(patient):
    """In a process of its own, which starts as `deblur-gui` does."""
    from PySide6.QtCore import QEventLoop, QSettings, Qt, QTimer
    from PySide6.QtWidgets import QApplication

    from deblur_core.doors.warming import compile_in_background
    from deblur_core.numerics.compiling import helper_at_work
    from deblur_gui.window import Window

    def wait_while(busy):
        """The seconds that it took, and the longest gap between ticks of a 5 ms timer."""
        loop, ticks = QEventLoop(), [time.perf_counter()]
        timer = QTimer(interval=5, timerType=Qt.TimerType.PreciseTimer)
        timer.timeout.connect(lambda: (ticks.append(time.perf_counter()), busy() or loop.quit()))
        timer.start()
        loop.exec()
        return ticks[-1] - ticks[0], max(b - a for a, b in pairwise(ticks))

    def restore(source):
        window.files.open(source)
        wait_while(lambda: window.files.loading.busy)
        window.restore()
        lanes = window.blur.lane, window.restoring.lane, window.live
        return wait_while(lambda: any(lane.busy for lane in lanes) or not window.document.runs)[0]

    _application = QApplication()
    window = Window(QSettings("preferences.ini", QSettings.Format.IniFormat))
    window.files.ask = False
    window.show()
    compile_in_background()
    window.begin(None)
    wait_while(lambda: window.files.loading.busy)
    if patient:
        seconds, gap = wait_while(helper_at_work.is_set)
        print(f"ready after {seconds:.0f} s, with the window held for at most {1000 * gap:.0f} ms; ", end="")
    first, second = restore("first.png"), restore("second.png")
    print(f"first {first:.1f} s, second {second:.1f} s, ratio {first / second:.2f}", flush=True)
    os._exit(0)


def main():
    with tempfile.TemporaryDirectory() as folder:
        environment = os.environ | {"PYTHONPATH": folder, "QT_QPA_PLATFORM": "offscreen", "NUMBA_CACHE_DIR": ""}
        environment["QT_LOGGING_RULES"] = "default.warning=false"  # the off-screen platform lists what it lacks

        def python(*words):
            subprocess.run([sys.executable, *words], cwd=folder, env=environment, check=True)

        def install():
            for name in ("deblur_core", "deblur_plugins"):
                shutil.rmtree(target := Path(folder, name), ignore_errors=True)
                shutil.copytree(Path(find_spec(name).origin).parent, target, ignore=lambda *_: ["__pycache__"])
            python("-m", "compileall", "-q", ".")

        install()
        python("-m", "deblur_core.cli", "simulate", "sample:astronaut", "--psf", "motion:length=15", "-o", "first.png")
        shutil.copy(Path(folder, "first.png"), Path(folder, "second.png"))
        for title, prepare, patience in (
            ("pip, at once", install, "hasty"),
            ("pip, when ready", install, "patient"),
            ("run.py, at once", lambda: python("-m", "deblur_gui", "--compile"), "hasty"),
        ):
            prepare()
            print(f"{title}: ", end="", flush=True)
            python(Path(__file__).resolve(), patience)


if __name__ == "__main__":
    measure(sys.argv[1] == "patient") if sys.argv[1:] else main()
