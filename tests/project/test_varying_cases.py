import numpy as np
import pytest

from deblur_core import Picture, make_psf, read_image, read_psf
from deblur_core.compare import views
from deblur_core.compare.sweep import with_value
from deblur_core.io.samples import read_sample
from deblur_core.plugin.psf_spec import PsfSpec
from deblur_core.project.case import Case, Task, execute
from deblur_core.project.file import Project, load_project, save_project
from deblur_core.project.glance import first_views
from deblur_core.project.naming import psf_name
from deblur_core.project.preview import preview_region
from deblur_core.project.recipes import as_python
from deblur_core.project.simulation import simulated
from deblur_core.run.settings import Settings

STEPS = Settings(solver="richardson-lucy", params={"accelerate": False}, stop="none", max_iterations=4)


@pytest.fixture(scope="module")
def turned():
    sharp = Case(Picture(read_sample("camera").pixels[100:200, 150:300]))
    return simulated(sharp.with_spec(PsfSpec.parse("rotation:length=9,nodes=5")), level=0.001)[0]


def test_the_model_takes_the_pictures_proportions_in_sweeps_and_recipes(turned):
    np.testing.assert_array_equal(turned.psf, make_psf("rotation:length=9,nodes=5,aspect=1.5"))
    assert with_value(turned, STEPS, "psf.length", 20)[0].psf.shape[2] > turned.psf.shape[2]
    assert "aspect=1.5" in as_python(execute(Task(turned, STEPS)))


def test_a_preview_matches_the_whole(turned):
    whole, region = execute(Task(turned, STEPS)).result.image, np.s_[5:40, 100:135]
    error = preview_region(turned, STEPS, region, 0, lambda _: None) - whole[region]
    assert np.linalg.norm(error) < 0.15 * np.linalg.norm((whole - turned.picture.data)[region])
    shown = []
    first_views(turned, STEPS, np.s_[0:90, 0:140], 2, 0, shown.append, rough=True)
    assert {each.image.shape for each in shown} == {(45, 70)}


def test_the_truth_leaves_only_noise(turned):
    (residual,), _ = views.derive("residual", [views.Answer(turned.truth, turned, STEPS)], 0)
    assert residual[8:-8, 8:-8].std() < 0.2


def test_a_project_keeps_the_grid(turned, tmp_path):
    save_project(tmp_path / "a.deblur", Project(Case(turned.picture, turned.psf)))
    case = load_project(tmp_path / "a.deblur").case
    np.testing.assert_array_equal(case.psf, turned.psf)
    assert (case.axes, psf_name(case)[:4]) == (2, "grid")


def test_simulate_psf_restore_and_batch_agree(deblur):
    np.save("sharp.npy", np.float32([read_sample("camera").pixels[100:160, 150:210]] * 2))
    deblur("simulate sharp.npy -o seen.tif --psf zoom:length=6,nodes=3 --boundary reflexive")
    deblur("psf zoom:length=6,nodes=3 -o psf.fits")
    assert read_psf("psf.fits").shape[:2] == (3, 3)
    deblur("restore seen.tif -o one.tif --psf psf.fits --solver cgls")
    for folder, psf in (("file", "psf.fits"), ("model", "zoom:length=6,nodes=3")):
        deblur(f"batch seen.tif -o {folder} --psf {psf} --solver cgls --jobs 1")
        np.testing.assert_array_equal(read_image(f"{folder}/seen.tif").data, read_image("one.tif").data)
