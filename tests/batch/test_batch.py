import json
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from astropy.io import fits

from deblur_core import make_psf, read_image, read_psf, restore, write_image
from helpers import scene

BATCH = "batch in -o out --psf gaussian --solver cgls --json"
SLOW = "--stop none --max-iterations 400"


@pytest.fixture
def files(deblur):
    Path("in").mkdir()
    for number in range(6):
        write_image(f"in/{number}.tif", np.float32(scene(120) + number))


def outcomes(out):
    return {Path(row["source"]).name: row["status"] for row in json.loads(out)}


def test_a_bad_file_fails_alone_and_finished_files_are_skipped(deblur, files):
    Path("in/2.tif").write_bytes(b"II*\0 cut")
    status, out, _ = deblur(BATCH)
    assert (status, list(outcomes(out).values())) == (1, ["restored"] * 2 + ["failed"] + ["restored"] * 3)
    expected = restore(read_image("in/4.tif").pixels, make_psf("gaussian"), "cgls").image
    np.testing.assert_allclose(read_image("out/4.tif").pixels, expected, atol=1e-4)
    write_image("in/2.tif", scene(40))
    assert list(outcomes(deblur(BATCH)[1]).values()) == ["already done"] * 2 + ["restored"] + ["already done"] * 3


def test_other_settings_do_not_silently_replace_results_and_inputs_are_never_replaced(deblur, files):
    deblur(BATCH)
    assert set(outcomes(deblur(f"{BATCH} --max-iterations 1")[1]).values()) == {"failed"}
    assert set(outcomes(deblur(f"{BATCH} --max-iterations 1 --force")[1]).values()) == {"restored"}
    assert deblur(f"{BATCH} --force -o in")[0] == 2


def test_results_are_not_mixed_among_the_inputs(deblur, files):
    before = sorted(Path("in").iterdir())
    status, _, err = deblur(f"{BATCH} --format png -o in/../in")
    assert (status, sorted(Path("in").iterdir())) == (2, before)
    assert "mixed among the inputs" in err
    assert deblur(f"{BATCH} --max-iterations 1 -o in/sharp")[0] == 0


def test_sidecars_in_a_folder_are_skipped(deblur, files):
    for name in ("Thumbs.db", "desktop.ini", "0.tif.XMP"):
        Path("in", name).write_text("not a picture")
    status, out, err = deblur(f"{BATCH} --max-iterations 1")
    assert (status, len(outcomes(out))) == (0, 6)
    assert "Thumbs.db" in err


def test_a_fits_psf_takes_each_images_row_order(deblur):
    Path("in").mkdir()
    fits.writeto("psf.fits", np.array([[0, 3, 1], [0, 6, 0], [0, 0, 0.0]]))
    for order in ("TOP-DOWN", "BOTTOM-UP"):
        fits.writeto(f"in/{order}.fits", np.float32(scene(60)), fits.Header({"ROWORDER": order}))
    assert deblur(f"{BATCH} --psf psf.fits")[0] == 0
    for path in Path("in").iterdir():
        picture = read_image(path)
        expected = restore(picture.pixels, read_psf("psf.fits", picture), "cgls").image
        np.testing.assert_allclose(read_image(Path("out", path.name)).pixels, expected, atol=1e-4)


def start(line):
    process = subprocess.Popen(
        [sys.executable, "-m", "deblur_core.cli", *line.split()], stdout=subprocess.PIPE, text=True
    )
    deadline = time.monotonic() + 120
    while not list(Path("out").glob("*.tif")):
        assert process.poll() is None
        assert time.monotonic() < deadline
        time.sleep(0.01)
    return process


def test_a_killed_batch_resumes(deblur, files):
    with start(f"{BATCH} {SLOW} --jobs 1") as process:
        process.kill()
    finished = {path.name: path.stat().st_mtime_ns for path in Path("out").glob("*.tif")}
    assert len(finished) < 6
    status, out, _ = deblur(f"{BATCH} {SLOW}")
    assert (status, {name for name, outcome in outcomes(out).items() if outcome == "already done"}) == (
        0,
        set(finished),
    )
    assert all(Path("out", name).stat().st_mtime_ns == written for name, written in finished.items())


@pytest.mark.filterwarnings("ignore")
def test_a_cluster_survives_losing_a_worker(files):
    from distributed import Client, LocalCluster

    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "worker_dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=0, **local) as cluster, Client(cluster) as client:
        command = [sys.executable, "-m", "distributed.cli.dask_worker", cluster.scheduler_address]
        command += [
            "--nthreads",
            "1",
            "--no-nanny",
            "--no-dashboard",
            "--host",
            "127.0.0.1",
            "--dashboard-address",
            "127.0.0.1:0",
        ]
        workers = [subprocess.Popen(command, stderr=subprocess.DEVNULL) for _ in range(2)]
        try:
            client.wait_for_workers(2, timeout=120)
            with start(f"{BATCH} {SLOW} --scheduler {cluster.scheduler_address}") as process:
                workers[0].kill()
                assert len(list(Path("out").glob("*.tif"))) < 6
                out, _ = process.communicate(timeout=120)
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()
    assert list(outcomes(out).values()) == ["restored"] * 6
