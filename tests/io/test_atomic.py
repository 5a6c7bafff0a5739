"""A file is replaced by a whole one, or not at all."""

import os
import subprocess
import sys
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np
import pytest

from deblur_core import DeblurError, Picture, write_image
from deblur_core.io.atomic import atomic_write, write_bytes
from deblur_core.project.case import Case
from deblur_core.project.file import Project, save_project

pytestmark = pytest.mark.usefixtures("in_tmp")
GREY = np.random.default_rng(0).integers(0, 256, (70, 90), np.uint8)


@contextmanager
def room_for(size):
    resource = pytest.importorskip("resource")
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


def save(path):
    if path.suffix == ".deblur":
        save_project(path, Project(Case(Picture(GREY))))
    elif path.suffix == ".html":
        write_bytes(path, GREY.tobytes())
    else:
        write_image(path, GREY)


@pytest.mark.parametrize("suffix", [".jpg", ".tif", ".png", ".fits", ".npy", ".mat", ".csv", ".deblur", ".html"])
def test_a_disk_that_fills_at_the_last_bytes_leaves_the_old_file(suffix):
    save(path := Path(f"a{suffix}"))
    size = path.stat().st_size
    path.write_bytes(b"old")
    for missing in (1, 100, size // 2):
        with pytest.raises(DeblurError, match=r"File too large\. Nothing was changed"), room_for(size - missing):
            save(path)
        assert (path.read_bytes(), list(Path().iterdir())) == (b"old", [path])


def test_a_failure_that_an_encoder_swallows_still_counts():
    with pytest.raises(DeblurError), room_for(10), atomic_write(Path("a")) as file, suppress(OSError):
        file.write(bytes(1 << 20))
    assert not Path("a").exists()


@pytest.mark.skipif(sys.platform == "win32", reason="there a part file is cleared only once it is old")
def test_a_part_file_is_cleared_once_its_writer_is_dead_and_not_before():
    script = (
        "from pathlib import Path; from deblur_core.io.atomic import atomic_write\n"
        "with atomic_write(Path('a.tif')): print(flush=True); input()"
    )
    with subprocess.Popen([sys.executable, "-c", script], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as writer:
        writer.stdout.readline()
        (part,) = Path().iterdir()
        write_bytes(Path("a.tif"), b"new")
        assert part.exists()
        writer.kill()
        writer.wait()
    write_bytes(Path("b.tif"), b"new")
    assert sorted(path.name for path in Path().iterdir()) == ["a.tif", "b.tif"]


def test_two_writes_at_once_leave_each_other_alone():
    with atomic_write(Path("a")) as file:
        file.write(b"outer")
        write_bytes(Path("b"), b"inner")
    assert Path("a").read_bytes() == b"outer"


def block_renames(monkeypatch, times):
    rename, refusals = os.replace, iter(range(times))

    def scanned(*arguments):
        if next(refusals, None) is not None:
            raise PermissionError(13, "The process cannot access the file")
        rename(*arguments)

    monkeypatch.setattr("os.replace", scanned)
    monkeypatch.setattr("time.sleep", lambda _: None)


def test_a_rename_that_a_scanner_blocks_is_tried_again(monkeypatch):
    block_renames(monkeypatch, 3)
    write_bytes(Path("a"), b"new")
    assert Path("a").read_bytes() == b"new"
    block_renames(monkeypatch, 1000)
    with pytest.raises(DeblurError, match="open in another program"):
        write_bytes(Path("a"), b"newer")
    assert (Path("a").read_bytes(), list(Path().iterdir())) == (b"new", [Path("a")])
