"""Running `deblur batch` in a process of its own, and reading what it prints."""

import json
import subprocess
import sys
import time
from pathlib import Path

BATCH = "batch in -o out --psf gaussian --solver cgls --json"
SLOW = "--stop none --max-iterations 400"


def outcomes(out):
    return {Path(row["source"]).name: row["status"] for row in json.loads(out)}


def wait_for(condition, process):
    deadline = time.monotonic() + 120
    while not condition():
        assert process.poll() is None
        assert time.monotonic() < deadline
        time.sleep(0.01)


def start(line, **options):
    """Returns once the first result has been written."""
    command = [sys.executable, "-m", "deblur_core.cli", *line.split()]
    process = subprocess.Popen(command, stdout=subprocess.PIPE, text=True, **options)
    wait_for(lambda: list(Path("out").glob("*.tif")), process)
    return process
