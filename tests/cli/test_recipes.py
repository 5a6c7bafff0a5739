"""A copied command or program works in a process that has loaded nothing."""

import os
import shlex
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from deblur_core import read_image
from deblur_core.plugin.psf_spec import PsfSpec
from deblur_core.project.case import Case, Task, execute
from deblur_core.project.recipes import as_command, as_python
from deblur_core.project.revising import continued
from deblur_core.run.settings import Settings

pytestmark = pytest.mark.skipif(os.name == "nt", reason="the command is quoted for another shell")

SOLVER = """
import enum, pathlib, typing
from deblur_core import Solver, Step
Mode = enum.Enum("Mode", {"A": "a"})
class Mine(Solver):
    mode: Mode = Mode.A
    path: pathlib.Path = pathlib.Path("my weights.pt")
    pair: tuple[float, float] = (1, 2)
    top: float = float("inf")
    rule: typing.Literal["auto", "fixed"] = "auto"
    def iterate(self, problem): yield Step(problem.start() * self.pair[1])
"""
MODEL = """
import numpy as np
from deblur_core import PsfModel
class Flat(PsfModel):
    sides: tuple[int, int] = (3, 3)
    def render(self): return np.ones(self.sides)
"""


def test_plugins_from_files_are_loaded_and_their_values_repeated(deblur, registry, monkeypatch):
    for name, source in {"my solver.py": SOLVER, "model.py": MODEL}.items():
        Path(name).write_text(source)
        registry.load_file(name)
    spec = PsfSpec(model="flat", params={"sides": (3, 5)})
    case = Case(read_image("blurred.npy"), source="blurred.npy").with_spec(spec)
    first = execute(Task(case, Settings(solver="mine", params={"pair": (2, 3)})))
    run = execute(Task(case, continued(first, 1)))  # asks for every parameter, as used
    command, program = as_command(run), as_python(run)
    for repeat in (lambda: deblur("", *shlex.split(command)[1:]), lambda: exec(program, {})):
        monkeypatch.setattr(registry, "_entries", [entry for entry in registry.entries() if not entry.file])
        repeat()
        np.testing.assert_allclose(read_image("restored.tif").pixels, run.result.image)
        Path("restored.tif").unlink()
    assert "placeholder" not in command + program


@pytest.mark.parametrize("recipe", [as_command, as_python])
def test_placeholders_are_explained(deblur, recipe):
    run = execute(Task(Case(read_image("blurred.npy"), np.ones((3, 3))), Settings(solver="cgls", max_iterations=1)))
    comments = [line.partition(":")[0] for line in recipe(run).splitlines() if line.startswith("#")]
    assert comments == ["# blurred.tif is a placeholder", "# psf.npy is a placeholder"]
    assert "load" not in recipe(run)


@pytest.mark.parametrize(("source", "plane"), [("photo.jpg", None), ("stack.npy", None), ("stack.npy", 1)])
def test_a_jpeg_a_stack_and_one_plane_are_repeated(deblur, source, plane):
    grey = np.load("blurred.npy")[:40, :40].clip(0, 1)
    np.save("stack.npy", [grey, grey.T])
    Image.fromarray(np.uint8(255 * np.dstack([grey, grey.T, grey]))).save("photo.jpg", quality=60)
    case = Case(read_image(source), source=source).with_spec(PsfSpec.parse("gaussian:sigma=1.5"))
    settings = Settings(solver="auto" if source == "photo.jpg" else "cgls", max_iterations=3)
    run = execute(Task(case if plane is None else case.plane(plane), settings))
    expected = run.result.image.clip(0, 255).round() if source == "photo.jpg" else run.result.image
    for repeat in (lambda: deblur("", *shlex.split(as_command(run))[1:]), lambda: exec(as_python(run), {})):
        repeat()
        np.testing.assert_allclose(read_image("restored.tif").data, expected)
        Path("restored.tif").unlink()
