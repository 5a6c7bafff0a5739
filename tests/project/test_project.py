import io
import json
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from deblur_core import DeblurError, Picture, metrics
from deblur_core.compare.report import report_html
from deblur_core.compare.table import table_csv
from deblur_core.plugin.psf_spec import PsfSpec
from deblur_core.project.case import Case, Run, Task, execute
from deblur_core.project.file import Project, is_project, load_project, save_project
from deblur_core.project.snapshots import Snapshots
from deblur_core.run.settings import Settings
from helpers import problem

VERSION_1 = Path(__file__).parents[1] / "fixtures" / "version-1.deblur"


def make_project():
    made, psf = problem("box:size=3", 26, "astronaut")
    picture = Picture(np.uint8(made.observed.clip(0, 1) * 255), alpha=np.full((24, 24), 200, np.uint8))
    picture = picture.with_metadata(depth="uint8", icc=b"\0\xff profile", dpi=(300, 150))
    case = Case(picture, psf, np.float32(made.truth * 255), PsfSpec(model="box", params={"size": 3}), "photo.png")
    runs = [execute(Task(case, Settings(solver=name, max_iterations=3, stop="none"))) for name in ("cgls-like", "cgls")]
    gone = Settings(solver="not-installed", params={"knob": [1, 2]})
    runs[1] = replace(
        runs[1], name="größer", asked=gone, result=replace(runs[1].result, settings=gone), colour=3, visible=False
    )
    runs[1].scores["psnr"] = np.inf
    return Project(case, Settings(solver="tv", psf_center=(1, 1)), runs)


def test_a_project_comes_back_whole(tmp_path):
    project = make_project()
    save_project(tmp_path / "p.deblur", project)
    loaded = load_project(tmp_path / "p.deblur")
    assert (loaded.settings, loaded.case.picture.metadata) == (project.settings, project.case.picture.metadata)
    assert table_csv(loaded.runs) == table_csv(project.runs)
    for old, new in zip(project.runs, loaded.runs, strict=True):
        assert new.case.picture is loaded.case.picture
        np.testing.assert_equal(vars(new.result), vars(old.result))


def test_version_1_still_opens_even_with_a_plugin_missing():
    project = load_project(VERSION_1)
    assert [(run.name, run.asked.solver, run.visible) for run in project.runs] == [
        ("cgls-like + soft-threshold", "cgls-like", True),
        ("größer", "not-installed", False),
    ]
    assert (project.case.picture.metadata.icc, str(project.case.spec)) == (b"\0\xff profile", "box:size=3")
    run = project.runs[0]
    error = np.linalg.norm(run.result.image - project.case.truth) / np.linalg.norm(project.case.truth)
    assert error == pytest.approx(run.result.history["relative_error"][-1], rel=1e-4)
    assert project.case.picture.alpha.mean() == 200


def test_version_2_opens_with_its_grid_subjects_sweeps_and_view():
    project = load_project(VERSION_1.with_name("version-2.deblur"))
    (subject,), (run,) = project.case.subjects, project.runs
    assert (np.count_nonzero(subject.mask), subject.psf.shape, run.case.psf.shape) == (192, (3, 3), (2, 3, 3, 3))
    assert (project.sweeps[0][0].scores, project.view.workspace, project.view.wipe) == ({"psnr": 20.5}, "Compare", 0.25)


def test_an_experiment_opens_with_its_noiseless_picture_and_the_papers_figure():
    project = load_project(VERSION_1.with_name("version-1-experiment.deblur"))
    case, (run,) = project.case, project.runs
    assert metrics.relative_error(case.picture.pixels, case.noiseless) == pytest.approx(0.01)
    assert run.paper.beside(run.scores).startswith("ISNR 6.20, here")
    assert load_project(VERSION_1).case.noiseless is None


def test_newer_and_damaged_projects_are_refused(tmp_path):
    with zipfile.ZipFile(tmp_path / "new.deblur", "w") as archive:
        archive.writestr("project.json", json.dumps({"format": "deblur-project", "version": 7}))
    with pytest.raises(DeblurError, match="version 7"):
        load_project(tmp_path / "new.deblur")
    (tmp_path / "cut.deblur").write_bytes(VERSION_1.read_bytes()[:3000])
    with pytest.raises(DeblurError, match="cut short"):
        load_project(tmp_path / "cut.deblur")


def test_damage_to_the_archives_directory_is_refused_or_harmless(tmp_path):
    path, content, refused = tmp_path / "p.deblur", VERSION_1.read_bytes(), 0
    start, table = content.index(b"PK\1\2"), table_csv(load_project(VERSION_1).runs)
    for place in (*range(start, start + 70), *range(len(content) - 22, len(content))):
        path.write_bytes(content[:place] + bytes([content[place] ^ 0xFF]) + content[place + 1 :])
        assert is_project(path)
        try:
            assert table_csv(load_project(path).runs) == table
        except DeblurError:
            refused += 1
    assert refused > 20


def test_an_array_whose_header_has_shrunk_is_not_taken_for_whole(tmp_path):
    save_project(path := tmp_path / "p.deblur", Project(Case(Picture(np.ones((90, 80))))))
    path.write_bytes(path.read_bytes().replace(b"(90, 80)", b"(10, 80)"))
    with pytest.raises(DeblurError, match="damaged"):
        load_project(path)


@pytest.mark.parametrize("part", ["data", "alpha"])
@pytest.mark.parametrize("wrong", [np.ones((4, 4, 5)), np.ones((0, 4)), np.full((4, 4), "a"), np.array(1.0)])
def test_a_project_whose_arrays_do_not_fit_is_refused(tmp_path, part, wrong):
    save_project(tmp_path / "p.deblur", Project(Case(Picture(np.ones((4, 4)), alpha=np.ones((4, 4))))))
    np.save(replacement := io.BytesIO(), wrong)
    with zipfile.ZipFile(tmp_path / "p.deblur") as good, zipfile.ZipFile(tmp_path / "bad.deblur", "w") as bad:
        replaced = f"arrays/{json.loads(good.read('project.json'))['pictures'][0][part]}.npy"
        for name in good.namelist():
            bad.writestr(name, replacement.getvalue() if name == replaced else good.read(name))
    with pytest.raises(DeblurError, match="damaged"):
        load_project(tmp_path / "bad.deblur")


def test_names_stay_text():
    run = replace(make_project().runs[0], name="=1+<script>")
    assert b"<script>" not in report_html([run], "<script>")
    assert b"'=1+<script>" in table_csv([run])


def test_snapshots_thin_out_within_their_budget():
    snapshots, run = Snapshots(budget_mb=1), make_project().runs[0]
    for iteration in range(1, 101):
        snapshots.add(run, iteration, np.zeros(100_000, np.uint8))
    assert snapshots.nbytes <= 2**20
    assert len(snapshots.of(run)) == 10
    assert set(range(1, 101, 16)) <= set(snapshots.of(run)) <= set(range(1, 101, 8))


def test_a_verdict_is_kept_and_a_name_that_is_not_utf_8_stops_no_save(tmp_path):
    odd = "caf\udce9.tif"
    case = Case(Picture(np.eye(4)).with_metadata(texts=(("Source", odd),)), source=odd)
    run = Run.pending(Task(case, Settings(params={"path": odd}), odd))
    run = replace(run, result=replace(run.result, notes=(odd,)), verdict="doubtful")
    save_project(tmp_path / "p.deblur", Project(case, runs=[run]))
    (loaded,) = load_project(tmp_path / "p.deblur").runs
    assert (loaded.verdict, loaded.result.notes) == ("doubtful", ("caf?.tif",))
    assert loaded.case.picture.metadata.texts == (("Source", "caf?.tif"),)
