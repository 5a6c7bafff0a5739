"""Ordinary field types survive the command line, JSON and a saved project."""

import enum
import json
import math
from pathlib import Path
from typing import Literal

import numpy as np
import pytest
from pydantic import BaseModel, Field, StrictInt, computed_field

from deblur_core import DeblurError, Picture, Solver, Step, restore
from deblur_core.plugin.parameters import configure, parameters, values_of
from deblur_core.plugin.psf_spec import PsfSpec
from deblur_core.plugin.values import parse_assignments, to_text
from deblur_core.project.case import Case, Run
from deblur_core.project.file import Project, load_project, save_project
from deblur_core.run.settings import Settings


class Mode(enum.Enum):
    REFLECT = "reflect"
    NEAREST = "nearest"


class Inner(BaseModel):
    start: int = Field(1, alias="from")


class Varied(Solver):
    step: float = 1
    order: Literal[1, 2] = 1
    rule: Literal["auto", "fixed"] = "fixed"
    either: Literal["auto", "fixed"] | None = "fixed"
    gamma: float | Literal["auto"] = 1.0
    level: float | None = 1.0
    lam: float = Field(0.1, alias="lambda")
    top: float = math.inf
    span: tuple[float, float] = (0, math.inf)
    mode: Mode = Mode.REFLECT
    path: Path = Path("weights.pt")
    label: str = ""
    count: StrictInt = 1
    inner: Inner = Inner()

    @computed_field
    def twice(self) -> float:
        return 2 * self.step

    def iterate(self, problem):
        yield Step(problem.start())


def assigned(*assignments):
    return configure(Varied(), parse_assignments(assignments), "solver")


@pytest.mark.parametrize(
    ("assignment", "name", "value"),
    [
        ("step=2", "step", 2),
        ("order=2", "order", 2),
        ("rule=auto", "rule", "auto"),
        ("either=auto", "either", None),
        ('either="auto"', "either", "auto"),
        ("gamma=auto", "gamma", "auto"),
        ("gamma=0.5", "gamma", 0.5),
        ("level=auto", "level", None),
        ("lambda=3", "lam", 3),
        ("lam=3", "lam", 3),
        ("top=5", "top", 5),
        ("top=-inf", "top", -math.inf),
        ('span=[1,"inf"]', "span", (1, math.inf)),
        ("mode=nearest", "mode", Mode.NEAREST),
        ("path=a, b.pt", "path", Path("a, b.pt")),
        ("label=2", "label", "2"),
        ("label=[2]", "label", "[2]"),
        ("count=12345678901234567890", "count", 12345678901234567890),
        ('inner={"from":2}', "inner", Inner(**{"from": 2})),
    ],
)
def test_a_value_is_set_from_text_and_survives_json_and_text(assignment, name, value):
    plugin = assigned(assignment)
    assert dict(plugin) == dict(Varied()) | {name: value}
    used = values_of(plugin)
    assert json.loads(json.dumps(used, allow_nan=False)) == used
    assert configure(Varied(), used, "solver") == plugin
    assert assigned(*(f"{key}={to_text(each)}" for key, each in used.items())) == plugin


@pytest.mark.parametrize("assignment", ["step=inf", "step=nan", "step=auto", "top=nan", "count=1.5", "mode=other"])
def test_only_the_bad_value_is_refused(assignment):
    with pytest.raises(DeblurError, match=f"solver: {assignment.partition('=')[0]}: [^;]*$"):
        assigned("order=2", assignment)


def test_params_as_used_survive_a_project(tmp_path):
    plugin, image = assigned("lambda=2", "mode=nearest"), np.random.default_rng(0).random((16, 16))
    case = Case(Picture(image), np.ones((3, 3)))
    run = Run("run", case, Settings(), restore(image, case.psf, plugin))
    save_project(tmp_path / "a.deblur", Project(case, runs=[run]))
    assert configure(Varied(), load_project(tmp_path / "a.deblur").runs[0].result.params, "solver") == plugin


def test_an_infinite_default_is_edited_as_text():
    top = next(parameter for parameter in parameters(Varied) if parameter.name == "top")
    assert (top.default, top.numeric) == ("inf", False)


def test_a_psf_spec_keeps_commas_inside_a_value():
    spec = PsfSpec.parse('ring:off=[1,2], name="a,]b",more={"a":[1,2],"b":3},radius=2,')
    assert spec.params == {"off": [1, 2], "name": "a,]b", "more": {"a": [1, 2], "b": 3}, "radius": 2}
    assert PsfSpec.parse(str(spec)) == spec
    assert str(PsfSpec(model="ring", params={"off": (1, 2), "mode": Mode.NEAREST})) == "ring:off=[1,2],mode=nearest"
