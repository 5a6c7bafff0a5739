from pathlib import Path

import numpy as np
import pytest

from deblur_core.io.picture import from_array
from deblur_core.project.case import Case, Task, execute
from helpers import EXAMPLE_PLUGINS

VERSION_1 = Path(__file__).parents[1] / "fixtures" / "version-1.deblur"


def run_of_a_plugin(app, registry, path, loop):
    """Five steps of Landweber, whose loop starts as given."""
    path.write_text(EXAMPLE_PLUGINS.replace("while True:", loop))
    registry.load_file(path)
    app.document.set_settings(app.document.settings.updated(solver="landweber", stop="none", max_iterations=5))
    return app.restore()


@pytest.mark.parametrize("failing_step", [5, 15])
def test_a_failed_continue_leaves_the_run_as_it_was(app, registry, tmp_path, failing_step):
    run = run_of_a_plugin(
        app, registry, tmp_path / "mine.py", f"for _ in (1 / (n - {failing_step}) for n in range(99)):"
    )
    result, scores = run.result, run.scores
    app.do("Continue past the stop")
    assert "ZeroDivisionError" in app.take_error()
    assert (run.result, run.scores) == (result, scores)
    assert app.window.viewer.timeline.iteration.maximum() == 4


def test_a_run_whose_plugin_is_missing_cannot_go_on_and_stays_whole(app):
    app.open(VERSION_1)
    run, timeline = app.document.selected, app.window.viewer.timeline
    result = run.result
    assert (timeline.more.isEnabled(), "not-installed" in timeline.more.toolTip()) == (False, True)
    assert (timeline.iteration.isEnabled(), "not saved in projects" in timeline.iteration.toolTip()) == (False, True)
    app.window.restoring.go_on()
    app.settle()
    assert "no solver called" in app.take_error()
    assert (run.result, app.document.unsaved) == (result, False)
    app.document.select(app.document.runs[0])
    assert timeline.more.isEnabled()


def test_continue_is_off_for_a_method_that_has_ended(app, registry, tmp_path):
    more = app.window.viewer.timeline.more
    app.restore("wiener")
    assert (more.isEnabled(), "direct method" in more.toolTip()) == (False, True)
    run_of_a_plugin(app, registry, tmp_path / "mine.py", "for _ in range(5):")
    app.do("Continue past the stop")
    assert (more.isEnabled(), "complete" in app.window.banner.label.text()) == (False, True)


def test_stopping_a_stacks_continue_keeps_its_restored_planes(app):
    case = app.document.case
    app.window.files.show_case(Case(from_array(np.stack([case.picture.pixels] * 8)), case.psf), "Stack")
    run = app.restore("cgls")
    result = run.result
    app.trigger("Continue past the stop")
    control = app.window.restoring.lane.job.control
    app.qtbot.waitUntil(lambda: (control.status[1] or 0) > 0)
    app.do("Stop")
    assert run.result is result


def load_truth(app, tmp_path, truth):
    np.save(tmp_path / "truth.npy", truth)
    app.pick_file(tmp_path / "truth.npy")
    app.do("Load the true image")


def test_a_late_truth_scores_the_runs(app, tmp_path):
    case, key = app.document.case, app.window.curves.upper_key
    expected = app.restore("cgls")
    app.window.files.show_case(Case(case.picture, case.psf), "Test")
    run, deleted = app.restore("cgls"), app.restore("wiener")
    app.trigger("Delete")
    for truth in (case.truth[::-1], case.truth):
        load_truth(app, tmp_path, truth)
    assert run.scores == pytest.approx(expected.scores)
    np.testing.assert_allclose(run.result.history["relative_error"], expected.result.history["relative_error"])
    assert key.text() == "★ best iterate   ● stop"
    app.do("Undo delete")
    assert deleted.scores["psnr"] > 0


def test_a_late_truth_scores_a_stack_and_its_planes_but_draws_no_curve(app, tmp_path):
    case = app.document.case
    stack, truth = (np.stack([data * k for k in range(1, 6)]) for data in (case.picture.pixels, case.truth))
    app.window.files.show_case(Case(from_array(stack), case.psf), "Stack")
    whole = app.restore("cgls")
    app.window.viewer.planes.all_planes.click()
    plane = app.restore()
    load_truth(app, tmp_path, truth)
    assert whole.scores["relative_error"] == pytest.approx(plane.scores["relative_error"], rel=0.01)
    assert "Restore again" in app.window.curves.upper_key.text()


def test_continue_makes_no_step_twice_and_gives_what_a_replay_would(app, registry, tmp_path, monkeypatch):
    monkeypatch.setattr(np, "steps_made", made := [], raising=False)
    run = run_of_a_plugin(app, registry, tmp_path / "mine.py", "while not np.steps_made.append(1):")
    for total in (25, 50):
        app.do("Continue past the stop")
        assert len(made) == run.result.iterations == total
    replayed = execute(Task(run.case, run.asked)).result
    np.testing.assert_array_equal(run.result.image, replayed.image)
    for name in ("residual", "relative_change", "relative_error"):
        np.testing.assert_array_equal(run.result.history[name], replayed.history[name])
    assert (np.diff(run.result.history["seconds"]) > 0).all()


def stack_of(app, count):
    case = app.document.case
    planes = [case.picture.pixels * (number + 1) for number in range(count)]
    app.window.files.show_case(Case(from_array(np.stack(planes)), case.psf), "Stack")


def test_each_plane_of_a_stack_goes_on_from_its_own_place(app, registry, tmp_path, monkeypatch):
    monkeypatch.setattr(np, "steps_made", made := [], raising=False)
    stack_of(app, 3)
    run = run_of_a_plugin(app, registry, tmp_path / "mine.py", "while not np.steps_made.append(1):")
    assert "from where it stopped" in app.window.viewer.timeline.more.toolTip()
    app.do("Continue past the stop")
    assert (len(made), "starts again" in app.window.banner.label.text()) == (3 * 25, False)
    np.testing.assert_array_equal(run.result.image, execute(Task(run.case, run.asked)).result.image)


def test_the_patches_of_a_blur_that_varies_go_on_from_their_places(app):
    app.show_problem("zoom:length=4,nodes=2", size=56)
    app.document.set_settings(app.document.settings.updated(solver="tv", stop="none", max_iterations=2))
    run = app.restore()
    assert "from where it stopped" in app.window.viewer.timeline.more.toolTip()
    app.do("Continue past the stop")
    assert (run.result.iterations, "4 tiles" in " ".join(run.result.notes)) == (22, True)
    np.testing.assert_array_equal(run.result.image, execute(Task(run.case, run.asked)).result.image)


def test_a_run_beyond_the_memory_budget_or_from_a_project_says_that_it_starts_again(app, tmp_path):
    more, settings = app.window.viewer.timeline.more, {"solver": "cgls", "stop": "none", "max_iterations": 2}
    stack_of(app, 2)
    app.document.set_settings(app.document.settings.updated(**settings, memory_mb=1))
    app.restore()
    assert "starts again" in more.toolTip()
    app.document.set_settings(app.document.settings.updated(memory_mb=None))
    app.restore()
    assert "starts again" not in more.toolTip()
    app.pick_file(tmp_path / "work.deblur")
    app.do("Save project")
    app.open(tmp_path / "work.deblur")
    app.click(more)
    app.settle()
    assert ("starts again" in app.window.banner.label.text(), app.document.selected.result.iterations) == (True, 22)
