"""A limit on a file's size stands in for a disk that fills up during the last write."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from helpers import scene

pytest.importorskip("resource")

PROGRAM = """
import resource, sys
from contextlib import suppress
from pathlib import Path
from deblur_core import DeblurError, read_image
from deblur_core.cli import main
from deblur_core.project.case import Case
from deblur_core.project.file import Project, save_project

def command(line):
    try:
        main(f"{line} --psf box --solver cgls --max-iterations 1 --force".split())
    except SystemExit as end:
        if end.code:
            raise DeblurError from None

def batch(suffix):
    line = f"batch small.jpg -o out --format {suffix} --memory-mb"  # new settings each time, so that none is skipped
    return f"out/small.{suffix}", lambda: command(f"{line} {next(budgets)}")

budgets = iter(range(100, 999))
saves = [
    ("p.deblur", lambda: save_project(Path("p.deblur"), Project(Case(read_image("blurred.npy"))))),
    ("r.html", lambda: command("compare blurred.npy -o r.html")),
    *map(batch, sys.argv[1:]),
]
_, most = resource.getrlimit(resource.RLIMIT_FSIZE)
for name, save in saves:
    save()
    size = Path(name).stat().st_size
    Path(name).write_bytes(b"good")
    for limit in (100, size // 2, size * 9 // 10, *[size - 1] * (name == "p.deblur")):
        resource.setrlimit(resource.RLIMIT_FSIZE, (limit, most))
        with suppress(DeblurError):
            save()
            sys.exit(f"{name} was reported as saved in {limit} of {size} bytes")
        resource.setrlimit(resource.RLIMIT_FSIZE, (most, most))
        assert Path(name).read_bytes() == b"good", name
"""


def test_projects_reports_and_batches_never_replace_a_good_file_with_a_cut_one(deblur):
    # Smaller than any result, so that the limit falls on the result and not on the working copy.
    Image.fromarray(np.uint8(scene(128) * 255)).save("small.jpg", quality=10)
    done = subprocess.run([sys.executable, "-c", PROGRAM, "jpg", "tif", "png", "fits"], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert list(Path().rglob("*part")) == []
