"""run.py, on a copy in a scratch folder, with real environments but without pip."""

import importlib.util
import shutil
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


@pytest.fixture
def script(tmp_path):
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


def test_it_starts_the_window_without_a_console(script, monkeypatch):
    script.SYSTEM["missing_packages"] = lambda _: []
    with monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", None)
        patch.setattr(sys, "stderr", None)
        script.main(["photo.jpg"])
    assert script.commands[-1] == (script.SCRIPTS / "deblur-gui", "photo.jpg")
