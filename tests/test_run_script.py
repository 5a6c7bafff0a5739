"""run.py, on a copy in a scratch folder, with real environments but without pip."""

import importlib.util
import shutil
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


@pytest.fixture
def script(tmp_path, monkeypatch):
    monkeypatch.delenv("PYTHONDONTWRITEBYTECODE", raising=False)  # as run.py does, but put back afterwards
    (tmp_path / "deblur_gui").mkdir()
    for name in ("run.py", "pyproject.toml", "deblur_gui/system.py"):
        shutil.copy(ROOT / name, tmp_path / name)
    spec = importlib.util.spec_from_file_location("run", tmp_path / "run.py")
    spec.loader.exec_module(module := importlib.util.module_from_spec(spec))
    really, module.commands = module.must, []

    def must(*command, advice=""):
        if "venv" in command:
            really(*command, "--without-pip")
        else:
            module.commands.append(command)

    module.must = must
    return module


def test_it_installs_once_and_prefers_wheels(script):
    script.install("")
    script.install("")
    (command,) = script.commands
    assert "--prefer-binary" in command


@pytest.mark.skipif(sys.platform == "win32", reason="has no links, and no version in the libraries' folder")
@pytest.mark.parametrize("fate", ["removed", "upgraded"])
def test_an_environment_whose_python_has_gone_is_made_afresh(script, tmp_path, fate):
    script.install("")
    if fate == "removed":
        for link in script.SCRIPTS.glob("python*"):
            link.unlink()
            link.symlink_to(tmp_path / "gone")
    else:
        next(script.ENVIRONMENT.glob("lib/python*")).rename(script.ENVIRONMENT / "lib/python3.1")
    script.install("")
    assert (len(script.commands), script.environment_works()) == (2, True)


def test_extras_are_installed_once_and_serve_the_window_too(script):
    for extras in ("test,onnx", "test", "", "onnx"):
        script.install(extras)
    script.install("mat73")
    assert [command[-1].partition("[")[2] for command in script.commands] == ["test,onnx]", "mat73]"]


def test_compiling_happens_once_and_its_failure_stops_nothing(script):
    script.install("")
    tried = []

    def fail(*command):
        tried.append(command)
        sys.exit(1)

    script.must = fail
    script.set_up("")
    script.set_up("")
    libraries, methods = tried
    assert ("compileall" in libraries, methods) == (True, (script.SCRIPTS / "deblur-gui", "--compile"))


def test_only_what_is_never_loaded_is_dropped(script):
    script.install("")
    (folder,) = script.libraries()
    kept = ["PySide6/Qt/lib/libQt6Widgets.so.6", "astropy/tests/runner.py", "numpy/_core/tests/_natype.py"]
    dropped = ["PySide6/Qt/lib/libQt6Quick.so.6", "PySide6/Qt/qml/QtQuick/a.qml", "scipy/fft/tests/test_a.py"]
    for name in kept + dropped:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).touch()
    script.drop_unused()
    assert [name for name in kept + dropped if (folder / name).exists()] == kept


def test_it_starts_the_window_without_a_console(script, monkeypatch):
    script.SYSTEM["missing_packages"] = lambda _: []
    with monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", None)
        patch.setattr(sys, "stderr", None)
        script.main(["photo.jpg"])
    assert script.commands[-1] == (script.SCRIPTS / "deblur-gui", "photo.jpg")
