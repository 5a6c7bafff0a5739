from dataclasses import replace

import numpy as np

from deblur_core import Control, Picture, make_psf
from deblur_core.control import controlled_by
from deblur_core.io.picture import from_array
from deblur_core.plugin.psf_spec import PsfSpec
from deblur_core.project.case import Case, Task, execute
from deblur_core.project.naming import psf_name
from deblur_core.run.settings import Settings
from helpers import scene, shake


def test_a_stopped_stack_says_how_far_it_got():
    stack, control, steps = np.stack([scene(32)] * 5), Control(), []
    task = Task(Case(from_array(stack), make_psf("box:size=3")), Settings(solver="cgls", stop="none", max_iterations=3))

    def stop_in_the_third_plane(progress):
        steps.append(progress)
        if len(steps) == 7:
            control.cancel()

    with controlled_by(control):
        result = execute(task, stop_in_the_third_plane).result
    assert "2 of 5 parts restored, and one more only partly; the rest are unchanged" in result.notes[0]
    assert [np.array_equal(*pair) for pair in zip(result.image, stack, strict=True)] == [False] * 3 + [True] * 2
    assert execute(task).result.notes[0].startswith("5 parts were restored")


def test_every_psf_has_a_name():
    case = Case(Picture(scene(32)), shake())
    cases = [case, replace(case, psf=shake()[::-1]), replace(case, psf=case.psf.copy())]
    first, flipped, same = (psf_name(each, cases) for each in cases)
    assert (flipped, same) == (f"{first} (2)", first)
    assert psf_name(replace(case, psf_source="data/bead.tif")) == "bead.tif"
    assert psf_name(case.with_spec(PsfSpec(model="gaussian"))).startswith("gaussian:sigma=")
    fitted = replace(case, spec=PsfSpec.parse("gone:radius=3.14159"), psf_source="auto")
    assert psf_name(fitted) == "gone:radius=3.142 (estimated)"
