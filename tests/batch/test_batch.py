import json
import os
import signal
import subprocess
import sys
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
import tifffile
from astropy.io import fits

from batches import BATCH, SLOW, outcomes, start, wait_for
from deblur_core import make_psf, read_image, read_psf, restore, write_image
from deblur_core.batch.batch import Batch, run_batch
from deblur_core.batch.work import restore_file
from deblur_core.plugin.psf_spec import PsfSpec
from deblur_core.run.settings import Settings
from helpers import scene

ENDLESS = """
import pathlib, time
from deblur_core import Solver, Step

class Endless(Solver):
    "Ends only on a small picture."

    def iterate(self, problem):
        yield Step(problem.start(), residual=1.0)
        while len(problem.observed) > 100:
            pathlib.Path("begun").touch()
            {stall}
            yield Step(problem.start(), residual=1.0)
"""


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


def test_a_file_that_changes_meanwhile_is_not_taken_for_done(deblur, files, monkeypatch):
    def restore_and_change(*arguments):
        write_image("in/0.tif", np.float32(scene(40)))
        return restore_file(*arguments)

    line = BATCH.replace(" in ", " in/0.tif ")
    with monkeypatch.context() as patch:
        patch.setattr("deblur_core.batch.batch.restore_file", restore_and_change)
        assert outcomes(deblur(line)[1]) == {"0.tif": "restored"}
    assert outcomes(deblur(f"{line} --force")[1]) == {"0.tif": "restored"}
    assert read_image("out/0.tif").pixels.shape == (40, 40)


def test_a_file_is_refused_from_its_header_without_being_loaded(deblur):
    Path("in").mkdir()
    for name, header in {"film.mov": b"\0\0\0\x14ftypqt  ", "vast.pgm": b"P5 90000 90000 255\n"}.items():
        with Path("in", name).open("wb") as file:
            file.write(header)
            file.truncate(2**26)
    tracemalloc.start()
    try:
        status, out, _ = deblur(BATCH)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert (status, list(outcomes(out).values()), "megapixels" in out) == (1, ["failed"] * 2, True)
    assert peak < 2**25


def test_compressed_fits_stays_fits_and_leaves_the_plain_file_its_name(deblur):
    data, header = np.int16(scene(48) * 1000), fits.Header({"CTYPE1": "RA---TAN", "CRVAL1": 210.8})
    fits.CompImageHDU(data, header).writeto("rice.fits.fz")
    fits.writeto("m31.fits.gz", data, header)
    fits.writeto("m31.fits", data)
    status, out, _ = deblur(BATCH.replace(" in ", " rice.fits.fz m31.fits.gz m31.fits "))
    targets = [Path(row["target"]) for row in json.loads(out)]
    assert (status, [target.name for target in targets]) == (0, ["rice.fits", "m31 (2).fits", "m31.fits"])
    assert [fits.getheader(target).get("CRVAL1") for target in targets] == [210.8, 210.8, None]


# As version 0.1.0 wrote them: the options, the input, the output, and the record's name and content.
RELEASED_RECORDS = [
    (
        "",
        "a.png",
        "a.png",
        "7f071235805fbf58a2524f77bff76e13",
        "660a46c53264d25a7dab5f4c4222135f7a685c0ee5e0898ce41195f65cfee7b0 "
        "e0ee8bb50685e05fa0f47ed04203ae953fdfd055f5bd2892ea186504254f8c3a",
    ),
    (
        "--psf psf.csv --solver cgls-like --set mu=0.5 --psf-center 1,1 --stop none",
        "b.webp",
        "b.tif",
        "5b52751f061c2656df479e08a83c0b80",
        "1b46ad08b50f5d4487b60b94c72e7fc7b3c9a8dae3cd4765cdbafcbe8782f9c3 "
        "e0ee8bb50685e05fa0f47ed04203ae953fdfd055f5bd2892ea186504254f8c3a",
    ),
    (
        "--format fits",
        "c.fits.fz",
        "c.fits.fits",
        "500fb7385375bc623aba3b25b14c69a8",
        "660a46c53264d25a7dab5f4c4222135f7a685c0ee5e0898ce41195f65cfee7b0 "
        "e0ee8bb50685e05fa0f47ed04203ae953fdfd055f5bd2892ea186504254f8c3a",
    ),
]


@pytest.mark.parametrize(("options", "source", "target", "name", "record"), RELEASED_RECORDS)
def test_a_ledger_of_the_first_release_resumes(deblur, options, source, target, name, record):
    Path("out/.deblur-batch").mkdir(parents=True)
    Path("psf.csv").write_bytes(b"0,1,0\n1,4,1\n0,1,0\n")
    Path(source).write_bytes(b"input")
    Path("out", target).write_bytes(b"output")
    Path("out/.deblur-batch", name).write_text(record)
    assert outcomes(deblur(f"batch {source} -o out --json {options}")[1]) == {source: "already done"}


def test_json_is_ascii_whatever_the_files_are_called(deblur):
    names = ["größer 星.png", *["latin-\udce9.png"] * (sys.platform == "linux")]
    _, out, _ = deblur("batch -o out --json", *names)
    assert (out.isascii(), list(outcomes(out))) == (True, names)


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


@pytest.mark.skipif(sys.platform == "win32", reason="sends SIGINT")
@pytest.mark.parametrize("stall", ["pass", "time.sleep(1000)"], ids=["iterating", "deaf"])
def test_ctrl_c_stops_a_batch_and_prints_the_table_so_far(files, stall):
    Path("endless.py").write_text(ENDLESS.format(stall=stall))
    Path("scratch").mkdir()
    write_image("in/0.tif", np.float32(scene(40)))
    line = f"--load endless.py {BATCH} --solver endless --stop none --max-iterations 100000000 --jobs 1"
    environment = os.environ | {"TMPDIR": str(Path("scratch").resolve())}
    # A shell makes its background jobs ignore SIGINT, and a child would inherit that.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    process = start(line, stderr=subprocess.PIPE, env=environment)
    signal.signal(signal.SIGINT, before)
    with process:
        try:
            wait_for(Path("begun").exists, process)
            process.send_signal(signal.SIGINT)
            out, err = process.communicate(timeout=20)
        finally:
            process.kill()
    assert (process.returncode, outcomes(out)) == (130, {"0.tif": "restored"})
    assert err == "Note: Stopped after 1 of 6 files. Run the same command again to resume.\n"
    assert sorted(path.name for path in Path("out").iterdir()) == [".deblur-batch", "0.tif"]
    assert list(Path("scratch").iterdir()) == []


def test_a_batch_of_volumes_makes_the_psf_suit_each(tmp_path):
    scale = {"imagej": True, "resolution": (10, 10), "metadata": {"axes": "ZYX", "unit": "um", "spacing": 0.3}}
    tifffile.imwrite(tmp_path / "a.tif", np.ones((3, 12, 12), np.float32), **scale)
    tifffile.imwrite(tmp_path / "psf.tif", np.ones((9, 5, 5), np.float32), **scale)
    usual = {"sources": [tmp_path / "a.tif"], "settings": Settings(solver="cgls", max_iterations=1)}
    (row,) = run_batch(Batch(folder=tmp_path / "measured", psf=str(tmp_path / "psf.tif"), **usual))
    assert "9 planes were cut to 5" in row.message
    spec = PsfSpec.parse("widefield:na=1.2")
    (row,) = run_batch(Batch(folder=tmp_path / "model", psf=spec.render(), spec=spec, **usual))
    assert "does not state: the emission wavelength" in row.message


def test_one_array_of_a_file_can_be_named(deblur):
    np.savez("scan.npz", b=scene(24), x=scene(32))
    line = BATCH.replace(" in ", " scan.npz:b scan.npz:x ")
    assert set(outcomes(deblur(line)[1]).values()) == {"restored"}
    assert [len(read_image(f"out/scan-{name}.tif").pixels) for name in "bx"] == [24, 32]
    assert set(outcomes(deblur(line)[1]).values()) == {"already done"}
