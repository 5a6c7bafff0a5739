"""Finding the plugins in a file or a package."""

import sys
import threading
import time

import pytest

from deblur_core import DeblurError
from deblur_core.cli import main
from deblur_core.plugin.registry import BUILT_IN, Entry
from helpers import Landweber

HEAD = "from abc import abstractmethod\nfrom deblur_core import *\n"
CALL = "    def __call__(self, image, sigma): return image\n"


@pytest.fixture
def load(registry, tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))

    def write_and_load(source, folder="."):
        (tmp_path / folder / "mine.py").write_text(HEAD + source)
        return registry.load_file(tmp_path / folder / "mine.py")

    return write_and_load


def test_bases_are_not_plugins_but_a_misspelt_method_is_reported(load):
    entries = load(
        f"class _Private(Denoiser):\n{CALL}"
        "class Shared(Denoiser): size: int = 3\n"
        "class Declared(_Private):\n    @abstractmethod\n    def weights(self): ...\n"
        f"class Real(Shared):\n{CALL}"
        "Again = Real\n"
        "class Typo(Solver):\n    def iterates(self, problem): yield\n"
    )
    assert [(e.name, e.error) for e in entries] == [("real", ""), ("typo", "It is abstract. Implement iterate().")]


@pytest.mark.parametrize(
    ("title", "name"), [("TVDenoiser", "tv-denoiser"), ("MyTV", "my-tv"), ("L1Filter", "l1-filter"), ("NLM", "nlm")]
)
def test_names_split_after_an_acronym(load, title, name):
    assert [entry.name for entry in load(f"class {title}(Denoiser):\n{CALL}")] == [name]


def test_a_sibling_module_is_imported_and_reloaded_from_the_files_own_folder(load, tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "dont_write_bytecode", False)
    for size, folder in enumerate("aaba"):
        (tmp_path / folder).mkdir(exist_ok=True)
        (tmp_path / folder / "beside.py").write_text(f"SIZE = {size}")
        source = f"import beside\nclass Of{folder}(Denoiser):\n    size: int = beside.SIZE\n{CALL}"
        assert load(source, folder)[0].plugin().size == size


def test_a_sibling_hides_no_installed_module(load, tmp_path, monkeypatch):
    monkeypatch.delitem(sys.modules, "colorsys", raising=False)
    (tmp_path / "colorsys.py").write_text("raise SystemExit")
    assert load(f"import colorsys\nclass Mine(Denoiser):\n{CALL}")


def test_a_failure_on_import_names_its_line(load, tmp_path):
    (tmp_path / "faulty.py").write_text("\n1 / 0")
    with pytest.raises(DeblurError, match=r"mine.py failed to load: ZeroDivisionError.*faulty.py, line 2\)"):
        load("import faulty")


def slow_entry():
    return Entry("solver", "slow", "large", "1", lambda: time.sleep(0.3) or Landweber)


def test_a_slow_import_is_waited_for_when_it_is_named_or_listed(registry, monkeypatch, capsys):
    monkeypatch.setattr("deblur_core.plugin.registry._PATIENCE_SECONDS", 0.01)
    assert slow_entry().plugin is Landweber
    registry._add(slow_entry())
    with pytest.raises(SystemExit, match="0"):
        main(["plugins"])
    assert "FAILED" not in capsys.readouterr().out


def test_a_package_that_hangs_is_waited_for_once(monkeypatch):
    gate, waits = threading.Event(), []
    monkeypatch.setattr(threading.Thread, "join", lambda _, seconds: waits.append(seconds))
    entries = [Entry("solver", name, "hanging", "1", gate.wait) for name in "abc"]
    assert all("has not finished" in entry.error for entry in entries * 2)
    with pytest.raises(DeblurError, match=r"'a' \(hanging\)"):
        _ = entries[0].plugin
    gate.set()
    assert [bool(seconds) for seconds in waits] == [True, False, False]


def test_built_in_plugins_start_no_thread(registry, monkeypatch):
    monkeypatch.delattr(threading.Thread, "start")
    assert not any(entry.error for entry in registry.entries() if entry.package == BUILT_IN)
