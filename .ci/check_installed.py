"""Run where the built wheel and the example plugin are installed, outside the checkout."""

import os
import subprocess
import sys
from pathlib import Path

os.environ["QT_QPA_PLATFORM"] = "offscreen"

from PySide6.QtCore import QSettings
from PySide6.QtWidgets import QApplication

from deblur_gui.dialogs.manual import manual_folder
from deblur_gui.screenshot import settle
from deblur_gui.window import Window


def deblur(line):
    subprocess.run([Path(sys.executable).with_name("deblur"), *line.split()], check=True)


deblur("plugins check landweber")
deblur("plugins check local-mean")
deblur("plugins new fresh")
deblur("experiments xu-table-1")
deblur("simulate sample:page --psf gaussian -o blurred.tif")
deblur("restore blurred.tif --psf gaussian --solver landweber -o first.tif")
deblur("restore blurred.tif --psf gaussian --solver cgls-like --denoiser local-mean -o second.tif")

application = QApplication()
window = Window(QSettings("preferences.ini", QSettings.Format.IniFormat))
window.document.set_workspace("Compare")
window.show()  # a hidden panel does not keep up
window.files.open_sample("page")
settle(window)
panel = window.method_panel
for box, name in ((panel.solver, "landweber"), (panel.solver, "cgls-like"), (panel.denoiser, "local-mean")):
    assert box.choose(name), name
    box.activated.emit(box.currentIndex())
window.restore_button.click()
settle(window)
assert [run.name for run in window.document.runs] == ["cgls-like + local-mean"]
assert manual_folder().is_relative_to(Path(sys.prefix).resolve())
assert (manual_folder() / "plugins.md").is_file()
print("The wheel and the example plugin work when installed.")
