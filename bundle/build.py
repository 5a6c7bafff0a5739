"""Builds the application in dist/. `python3 run.py bundle` makes the environment for this, and runs it."""

import compileall
import os
import platform
import shutil
import subprocess
import sys
import tarfile
from importlib import metadata, resources
from pathlib import Path
from py_compile import PycInvalidationMode

import contents

from deblur_core.numerics.compiling import PORTABLE_PROCESSORS
from deblur_core.run.warming import MARK

HERE = Path(__file__).resolve().parent
WORK, DIST = HERE.parent / "build", HERE.parent / "dist"
if sys.platform == "darwin":
    APPLICATION = DIST / "Deblur.app"
    PROGRAMS, LIBRARIES, PAPERS = (APPLICATION / "Contents" / part for part in ("MacOS", "Resources", "Resources"))
else:
    APPLICATION = PROGRAMS = PAPERS = DIST / "Deblur"
    LIBRARIES = APPLICATION / "_internal"


def draw_icon() -> None:
    from PySide6.QtCore import QSize
    from PySide6.QtGui import QGuiApplication, QImageReader

    _application = QGuiApplication(["build", "-platform", "offscreen"])
    reader = QImageReader(str(resources.files("deblur_resources") / "icon.svg"))
    reader.setScaledSize(QSize(1024, 1024))
    if not reader.read().save(str(WORK / "icon.png")):
        sys.exit(f"The icon could not be drawn: {reader.errorString()}")


def compile_kernels() -> None:
    """For kinds of processor, and not for the builder's own. The bundle does it itself, which shows that it runs."""
    is_x86 = platform.machine().lower() in ("x86_64", "amd64")
    environment = {name: value for name, value in os.environ.items() if not name.startswith("NUMBA_")}
    for name in PORTABLE_PROCESSORS:
        if is_x86 or name == "generic":
            for mark in LIBRARIES.rglob(MARK):
                mark.unlink()
            print(f"Compiling the methods for {name} processors.", flush=True)
            processor = {"NUMBA_CPU_NAME": name, "NUMBA_CPU_FEATURES": PORTABLE_PROCESSORS[name]}
            subprocess.run([PROGRAMS / "deblur-gui", "--compile"], env=environment | processor, check=True)


def pack() -> Path:
    name = DIST / f"Deblur-{metadata.version('deblur-gui')}-{platform.system()}-{platform.machine()}"
    if sys.platform == "win32":
        return Path(shutil.make_archive(str(name), "zip", DIST, APPLICATION.name))
    with tarfile.open(f"{name}.tar.gz", "w:gz", compresslevel=4) as archive:  # higher is much slower, and gains little
        archive.add(APPLICATION, APPLICATION.name)
    return Path(f"{name}.tar.gz")


def main() -> None:
    WORK.mkdir(exist_ok=True)
    draw_icon()
    places = "--workpath", WORK, "--distpath", DIST
    freeze = sys.executable, "-m", "PyInstaller", "--noconfirm", "--log-level", "WARN"
    subprocess.run([*freeze, *places, HERE / "deblur.spec"], check=True, cwd=WORK)
    for package in contents.OURS:  # by hash, since copying the folder may change the files' dates
        compileall.compile_dir(
            LIBRARIES / package, ddir=package, quiet=1, invalidation_mode=PycInvalidationMode.CHECKED_HASH
        )
    compile_kernels()
    shutil.copytree(WORK / "licences", PAPERS / "licences")
    shutil.copy(HERE.parent / "LICENSE", PAPERS / "LICENSE.txt")
    shutil.copy(HERE / "README.txt", PAPERS)
    if sys.platform == "darwin":  # what was added has broken PyInstaller's signature
        subprocess.run(["codesign", "--force", "--deep", "--sign", "-", APPLICATION], check=True)
    archive = pack()
    size = sum(file.lstat().st_size for file in APPLICATION.rglob("*"))
    print(f"Built {APPLICATION} ({size / 1e6:.0f} MB), and {archive} ({archive.stat().st_size / 1e6:.0f} MB).")


if __name__ == "__main__":
    main()
