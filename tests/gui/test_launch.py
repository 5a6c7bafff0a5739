"""The `deblur-gui` command, in a process of its own."""

import os
import shutil
import subprocess
import sys
import time
import tomllib
from pathlib import Path

import pytest

from deblur_core import read_image
from deblur_gui import system

COMMAND = [sys.executable, "-m", "deblur_gui"]


def test_screenshot(tmp_path):
    subprocess.run([*COMMAND, "--screenshot", tmp_path / "window.png"], check=True)
    assert read_image(tmp_path / "window.png").pixels.shape == (700, 1320, 3)


def test_a_missing_file_is_one_message(tmp_path):
    done = subprocess.run([*COMMAND, "absent.png", "--screenshot", tmp_path / "w.png"], capture_output=True, text=True)
    assert (done.returncode, done.stderr.count("Error"), "no such file" in done.stderr) == (2, 1, True)


def test_the_window_opens_no_console_on_windows():
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text("utf-8"))["project"]
    assert (list(project["gui-scripts"]), list(project["scripts"])) == (["deblur-gui"], ["deblur"])


def test_the_window_ends_well_without_a_console_even_if_a_job_hangs(tmp_path):
    code = (
        "import sys; sys.stdout = sys.stderr = None; from deblur_gui import app, jobs, window;"
        "from PySide6.QtCore import QTimer; jobs.any_running = lambda: True;"
        "window.Window.begin = lambda self, _: QTimer.singleShot(0, self.close); app.main()"
    )
    environment = os.environ | {"XDG_CONFIG_HOME": str(tmp_path), "HOME": str(tmp_path)}
    assert subprocess.call([sys.executable, "-c", code], env=environment, timeout=60) == 0


def test_the_window_needs_none_of_the_slow_libraries():
    code = (
        "import sys; from PySide6.QtCore import QSettings; from PySide6.QtWidgets import QApplication;"
        "from deblur_gui.window import Window; app = QApplication(); Window(QSettings('', QSettings.IniFormat)).show();"
        "print(*{'numba', 'astropy', 'skimage', 'scipy', 'deblur_core.doors.series'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == ""


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux needs system libraries")
def test_a_missing_library_is_named_by_its_package(monkeypatch):
    monkeypatch.setenv("QT_QPA_PLATFORM", "xcb")
    monkeypatch.setattr(system, "_loads", lambda library: "cursor" not in library)
    assert (system.missing_packages(True), system.missing_packages(False)) == (["libxcb-cursor0"], [])


@pytest.mark.skipif(not (shutil.which("Xvfb") and shutil.which("xdotool")), reason="needs Xvfb and xdotool")
def test_restoring_and_saving_by_mouse_on_a_real_x_server(tmp_path):
    with subprocess.Popen(
        ["Xvfb", "-displayfd", "1", "-screen", "0", "1366x768x24"], stdout=subprocess.PIPE, text=True
    ) as server:
        display = ":" + server.stdout.readline().strip()
        environment = os.environ | {
            "DISPLAY": display,
            "QT_QPA_PLATFORM": "xcb",
            "XDG_CONFIG_HOME": str(tmp_path),
            "HOME": str(tmp_path),
        }
        window = subprocess.Popen(COMMAND, env=environment)

        def xdotool(*words):
            return subprocess.check_output(
                ["xdotool", *map(str, words)], env=environment, text=True, timeout=60
            ).strip()

        def focus(title):
            found = xdotool("search", "--sync", "--onlyvisible", "--name", title).split()[0]
            xdotool("windowfocus", "--sync", found)
            time.sleep(0.3)
            return found

        try:
            main = focus("Sample: camera")
            xdotool("mousemove", "--window", main, 1190, 595, "click", 1)
            xdotool("search", "--sync", "--name", r"camera\*")  # the title's mark for an unsaved run
            deadline, saved = time.monotonic() + 60, tmp_path / "Sample-camera-sharp.png"
            while not (saved.exists() and b'"contrast"' in saved.read_bytes()):  # recorded once the run has ended
                assert time.monotonic() < deadline
                saved.unlink(missing_ok=True)
                time.sleep(2)
                xdotool("mousemove", "--window", focus("Sample: camera"), 212, 40, "click", 1)
                xdotool("mousemove", "--window", focus("Save the image"), 300, 300, "key", "Return")
                time.sleep(1)
            assert read_image(saved).pixels.shape == (504, 498)
            assert window.poll() is None
        finally:
            window.kill()
            window.wait()
            server.terminate()
