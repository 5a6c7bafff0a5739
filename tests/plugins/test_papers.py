"""The papers' figures. Most need the public test data."""

import numpy as np
import pytest
from scipy import io

from deblur_core import metrics, restore
from deblur_core.experiments.definitions import experiments, find_experiment
from deblur_core.experiments.trials import figure, trials
from deblur_core.project.case import execute


def table(name, folder, problems=slice(None), runs=slice(None)):
    experiment = find_experiment(name)
    experiment = experiment.model_copy(update={"runs": experiment.runs[runs]})
    picked = range(len(experiment.problems))[problems]
    rows = [row.model_copy(update={"paper": row.paper[problems]}) for row in experiment.runs]
    experiment = experiment.model_copy(update={"problems": [experiment.problems[i] for i in picked], "runs": rows})
    done = [(trial.paper, execute(trial.task)) for trial in trials(experiment, folder)]
    return [(run, paper, figure(experiment, run)) for paper, run in done]


@pytest.mark.parametrize("name", [experiment.name for experiment in experiments()])
def test_every_experiment_runs_without_the_papers_pictures(name):
    ((run, _, ours),) = table(name, None, slice(1), slice(1))
    assert np.isfinite(ours)
    assert ("(oracle)" in run.name) == any(note.startswith("Oracle") for note in run.result.notes)


def test_huangs_table_4(data):
    for run, paper, ours in table("huang-table-4", data):
        assert ours == pytest.approx(paper, rel=0.025 if run.asked.solver in ("hybr", "ista") else 0.015), run.name


def test_wens_algorithms_on_example_3(data):
    for run, paper, ours in table("wen-table-4.2", data, slice(2, 3), slice(3, 6)):
        assert ours > paper - 0.3, run.name


def test_decoupled_untuned_is_near_wens_garrote_row(data):
    experiment = find_experiment("wen-table-4.2")
    untuned = experiment.runs[3].model_copy(update={"oracle": {}, "params": {}})
    for trial in trials(experiment.model_copy(update={"runs": [untuned]}), data):
        assert execute(trial.task).scores["isnr"] > trial.paper - 0.6


def test_xus_table_1(data):
    for run, _, ours in table("xu-table-1", data):
        assert 12 <= run.result.iterations <= 14, run.name
        assert ours < 0.245, run.name


def test_bianchis_satellite(data):
    ((_, paper, ours),) = table("bianchi-table-1", data, slice(1, 2), slice(1))
    assert ours < 1.03 * paper
    file = io.loadmat(data / "restoretools/AtmosphericBlur30.mat")
    untuned = restore(file["g"], file["PSF"], "pista", boundary="zero", psf_center=(127, 127))
    assert metrics.relative_error(untuned.image, file["f_true"]) < 0.195


def test_on_huangs_satellite_auto_beats_cgls_like(data):
    file = io.loadmat(data / "restoretools/satellite.mat")
    auto, filtered = (
        restore(file["b"], file["PSF"], solver, boundary="zero").image for solver in ("auto", "cgls-like")
    )
    assert metrics.relative_error(auto, file["x_true"]) < metrics.relative_error(filtered, file["x_true"]) <= 0.37


def test_wangs_slit_is_recovered():
    for run, _, _ in table("wang-slit", None, slice(1)):
        assert run.scores["relative_error"] < 0.15
