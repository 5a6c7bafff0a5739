#!/usr/bin/env python3
"""Set Deblur up in .venv and start it, with nothing but Python.

python3 run.py [FILE]        open the window
python3 run.py test [ARGS]   run the tests
"""

import hashlib
import os
import runpy
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
SCRIPTS = ENVIRONMENT / ("Scripts" if os.name == "nt" else "bin")
PYTHON = SCRIPTS / "python"
SYSTEM = runpy.run_path(str(ROOT / "deblur_gui" / "system.py")) if sys.version_info >= (3, 11) else {}


def must(*command: object, advice: str = "") -> None:
    if status := subprocess.call([str(word) for word in command]):
        print(advice, file=sys.stderr)
        sys.exit(status)


def environment_works() -> bool:
    """False once the Python that made it has been removed, or replaced by another version."""
    probe = "import os, sys, sysconfig; sys.exit(not os.path.isdir(sysconfig.get_path('purelib')))"
    try:
        return subprocess.run([PYTHON, "-c", probe], capture_output=True).returncode == 0
    except OSError:
        return False


def make_environment(*options: str) -> None:
    advice = "On Debian or Ubuntu, install python3-venv first."
    must(sys.executable, "-m", "venv", *options, ENVIRONMENT, advice=advice)


def install(extras: str) -> None:
    """Installs again only when pyproject.toml has changed, the folder has moved, or its Python has gone."""
    if (ENVIRONMENT / "pyvenv.cfg").exists() and not environment_works():
        print("The Python of .venv has gone, so it is made afresh. Install any plugins of your own again.", flush=True)
        make_environment("--clear")
    digest = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + os.fsencode(ROOT)).hexdigest()[:16]
    stamp = ENVIRONMENT / f"installed-{digest}-{extras or 'app'}"
    if stamp.exists():
        return
    print("Installing Deblur and its libraries in .venv; this takes a minute or two, once.", flush=True)
    if not shutil.which("pip", path=SCRIPTS):
        make_environment()
    target = f"{ROOT}[{extras}]" if extras else ROOT
    # An older wheel beats a newer release that would need a compiler.
    pip = PYTHON, "-m", "pip", "install", "--quiet", "--prefer-binary"
    must(*pip, "--editable", target, advice="The installation failed; see above.")
    stamp.touch()


def qt_can_start(on_screen: bool) -> bool:
    """As root, as in a container, install Qt's system libraries; otherwise say how."""
    missing = SYSTEM["missing_packages"](on_screen)
    if missing and os.geteuid() == 0 and shutil.which("apt-get"):
        print(f"Installing the system libraries that Qt needs: {' '.join(missing)}", flush=True)
        subprocess.call(["apt-get", "update", "-qq"])
        subprocess.call(
            ["apt-get", "install", "-qq", "--yes", *missing, "fonts-dejavu-core"], stdout=subprocess.DEVNULL
        )
        missing = SYSTEM["missing_packages"](on_screen)
    if missing:
        print(SYSTEM["install_advice"](missing), file=sys.stderr)
    return not missing


def test(arguments: list[str]) -> None:
    install("test")
    if not qt_can_start(on_screen=False):
        print("The window's tests are left out.", file=sys.stderr)
        arguments = [
            "-p",
            "no:pytest-qt",
            "-o",
            "qt_api=",
            "-W",
            "ignore::pytest.PytestConfigWarning",
            "--ignore",
            "tests/gui",
            *arguments,
        ]
    os.chdir(ROOT)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the workers already fill the cores
    must(PYTHON, "-m", "pytest", "-n", min(os.cpu_count() or 1, 4), "--dist", "worksteal", *arguments)


def demonstrate() -> None:
    print("There is no display, so the sample is restored off-screen instead.", flush=True)
    (ROOT / "deblur-output").mkdir(exist_ok=True)
    folder = Path(tempfile.mkdtemp(prefix="sample-", dir=ROOT / "deblur-output"))
    blurred, restored, window = (folder / f"{name}.png" for name in ("blurred", "restored", "window"))
    blur = "--psf", "motion:length=15,angle=30"
    must(SCRIPTS / "deblur", "simulate", "sample:camera", *blur, "-o", blurred)
    must(SCRIPTS / "deblur", "restore", blurred, *blur, "-o", restored)
    print(f"The restored picture: {restored}", flush=True)
    if qt_can_start(on_screen=False):
        must(SCRIPTS / "deblur-gui", "--screenshot", window)
        print(f"A screenshot of the window: {window}")


def main(arguments: list[str]) -> None:
    if not SYSTEM:
        sys.exit("Deblur needs Python 3.11 or later.")
    if hasattr(sys.stdout, "reconfigure"):  # it is None under pythonw
        sys.stdout.reconfigure(errors="backslashreplace")  # a legacy code page may lack a letter of this folder's name
    if arguments[:1] == ["test"]:
        test(arguments[1:])
        return
    install("")
    if not (arguments or SYSTEM["has_display"]()):
        demonstrate()
    elif qt_can_start(on_screen=SYSTEM["has_display"]()):
        must(SCRIPTS / "deblur-gui", *arguments)
    else:
        sys.exit(2)


if __name__ == "__main__":
    main(sys.argv[1:])
