import importlib.util
import os
import shutil
import subprocess
import sys
import threading
from pathlib import Path

import pytest

from deblur_core import Control
from deblur_core.control import Cancelled, controlled_by
from deblur_core.numerics import kernel_cache
from deblur_core.numerics.compiling import helper_at_work
from deblur_core.run import rehearsal, warming

# In a fresh process, where nothing else can have called a kernel. One that is only called by others is built into them.
UNREACHED = """
import importlib, pkgutil, deblur_core, deblur_plugins
from numba.core.dispatcher import Dispatcher
from deblur_core.run import rehearsal
rehearsal.default_method(), rehearsal.finding_the_blur(), rehearsal.other_methods()
kernels = set()
for package in (deblur_core, deblur_plugins):
    for found in pkgutil.walk_packages(package.__path__, package.__name__ + "."):
        if "@kernel" in open(found.module_finder.find_spec(found.name).origin, encoding="utf-8").read():
            kernels |= {k for k in vars(importlib.import_module(found.name)).values() if isinstance(k, Dispatcher)}
inner = {name for kernel in kernels for name in kernel.__code__.co_names}
print(len(kernels) > 20, *(k.__name__ for k in kernels if not k.signatures and k.__name__ not in inner))
"""
KERNEL = "from deblur_core.toolkit import kernel\n@kernel\ndef f(x): return x + 1"


def test_the_rehearsal_reaches_every_kernel():
    output = subprocess.check_output([sys.executable, "-c", UNREACHED], text=True)
    assert output.split() == ["True"], "Make run/rehearsal.py reach these, or their first use waits for the compiler."


@pytest.fixture
def run_kernel(monkeypatch):
    """Gives a file's f(1) as a new process would, and whether its code came from the disk."""
    monkeypatch.setattr("numba.config.CACHE_DIR", "")

    def run(file):
        spec = importlib.util.spec_from_file_location("mine", file)
        monkeypatch.setitem(sys.modules, "mine", module := importlib.util.module_from_spec(spec))
        exec(compile(file.read_text(), file, "exec"), vars(module))
        return module.f(1), bool(module.f.stats.cache_hits)

    return run


def test_code_from_a_build_serves_another_processor_in_another_folder(tmp_path, run_kernel, monkeypatch):
    (tmp_path / "built").mkdir()
    (tmp_path / "built/mine.py").write_text(KERNEL)
    builder = os.environ | {"NUMBA_CPU_NAME": "generic", "NUMBA_CACHE_DIR": ""}
    subprocess.run([sys.executable, "-c", "import mine; mine.f(1)"], cwd=tmp_path / "built", env=builder, check=True)
    moved = shutil.copytree(tmp_path / "built", tmp_path / "moved", copy_function=shutil.copyfile) / "mine.py"
    monkeypatch.setattr("numba.config.CACHE_DIR", str(tmp_path / "user"))  # as when the folder is read-only
    assert run_kernel(moved) == (2, True)


def test_code_is_offered_only_to_processors_that_can_run_it(monkeypatch):
    monkeypatch.setattr("numba.config.CPU_FEATURES", "+sse4.2,+avx,-avx2,-fma")
    assert kernel_cache._portable_processors.__wrapped__() == [("generic", "")]


def test_an_edit_to_a_constant_is_noticed_in_a_bundle(tmp_path, run_kernel, monkeypatch):
    monkeypatch.setattr(sys, "frozen", True, raising=False)
    for added in (1, 2):
        (file := tmp_path / "mine.py").write_text(KERNEL.replace("1", f"{added}.5"))
        assert run_kernel(file) == (added + 1.5, False)


def test_a_kernel_waits_for_the_helper_and_can_be_stopped_meanwhile(tmp_path, run_kernel):
    (file := tmp_path / "mine.py").write_text(KERNEL)
    (control := Control()).cancel()
    helper_at_work.set()
    try:
        with pytest.raises(Cancelled), controlled_by(control):
            run_kernel(file)
        threading.Timer(0.2, helper_at_work.clear).start()
        assert (run_kernel(file), helper_at_work.is_set()) == ((2, False), False)
    finally:
        helper_at_work.clear()


def test_compiling_is_done_again_only_after_a_change_or_an_interruption(tmp_path, monkeypatch):
    done = []
    for act in ("default_method", "finding_the_blur", "other_methods"):
        monkeypatch.setattr(rehearsal, act, lambda act=act: done.append(act))
    monkeypatch.setattr(warming, "_INSTALLED", Path(os.devnull))
    monkeypatch.setattr(warming, "_cache_folder", lambda: tmp_path)
    with pytest.raises(SystemExit):
        warming.compile_kernels(sys.exit)
    assert done == ["default_method", "finding_the_blur"]
    for version, acts in (("1", 3), ("1", 0), ("2", 3)):
        done.clear()
        monkeypatch.setattr(warming.metadata, "version", lambda _, version=version: version)
        warming.compile_kernels()
        assert len(done) == acts
