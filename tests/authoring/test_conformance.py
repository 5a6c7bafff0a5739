import sys

import numpy as np
import pytest
from pydantic import Field

from deblur_core import DeblurError, Denoiser, PsfModel, Solver, Step, restore
from deblur_core.authoring.scaffold import create_package
from deblur_core.cli import main
from deblur_core.plugin.registry import REGISTRY
from deblur_core.testing import assert_conforms
from helpers import EXAMPLE_PLUGINS, Box, Landweber, problem


@pytest.mark.parametrize(
    "name", [f"{entry.kind}:{entry.name}" for entry in REGISTRY.entries() if entry.name != "onnx"]
)  # which needs a network
def test_every_built_in_plugin_conforms(name):
    assert assert_conforms(name) is None


@pytest.mark.parametrize("plugin", [Landweber, Box])
def test_the_manuals_plugins_conform(plugin):
    assert assert_conforms(plugin) is None


@pytest.mark.parametrize(
    ("filter_", "fault"),
    [
        (lambda image, width: image.T[:5], "FAIL shape"),
        (lambda image, width: image.missing, r"^FAIL runs: .*AttributeError.*line \d+\)$"),
        (lambda image, width: image * np.nan, "^FAIL finite output.*\n.*divisions.*$"),
        (lambda image, width: image.astype(float), "FAIL dtype.*\n.*astype"),
        (lambda image, width: image / image.std(), "FAIL finite"),
        (lambda image, width: np.multiply(image, 0.9, out=image), "FAIL input unchanged.*\n.*copy"),
        (lambda image, width: image[::2].repeat(2, 0), "FAIL odd sizes"),
        (lambda image, width: image.clip(0, 1), "FAIL value ranges"),
        (lambda image, width: image / width, "FAIL parameter bounds: With width=0"),
        (lambda image, width: np.random.default_rng().permutation(image), "FAIL determinism.*\n.*seed"),
    ],
)
def test_each_fault_is_found_with_advice(filter_, fault):
    class Faulty(Denoiser):
        width: float = Field(1, ge=0)

        def __call__(self, image, sigma):
            return filter_(image, self.width)

    with pytest.raises(AssertionError, match=fault):
        assert_conforms(Faulty)


@pytest.mark.parametrize(
    ("scene", "fault"),
    [
        (lambda problem: 1 / 0, "^FAIL runs: .*ZeroDivisionError.*$"),
        (lambda problem: problem.start() * np.nan, "^FAIL finite output"),
        (lambda problem: problem.blur.apply(problem.observed), r"^FAIL shape.*\n.*problem.start\(\)"),
        (lambda problem: problem.observed.fill(0), "^FAIL input unchanged"),
        (lambda problem: problem.start() + 0 / (problem.blur.boundary != "zero"), "With the zero boundary.*\n.*Traits"),
    ],
)
def test_a_solvers_fault_is_called_by_its_own_name(scene, fault):
    class Faulty(Solver):
        def iterate(self, problem):
            yield Step(scene(problem))

    with pytest.raises(AssertionError, match=fault):
        assert_conforms(Faulty)


@pytest.mark.parametrize("psf", [np.zeros((3, 3)), np.full((3, 3), np.nan), None])
def test_an_unusable_psf_names_its_model(psf):
    class Faulty(PsfModel):
        def render(self):
            return psf

    with pytest.raises(AssertionError, match=r"^FAIL runs: The plugin 'Faulty' .* more than zero.$"):
        assert_conforms(Faulty)


def test_a_default_outside_its_bounds_fails():
    class Faulty(Box):
        size: int = Field(0, ge=1)

    with pytest.raises(AssertionError, match=r"FAIL loads: A default .* size: .* equal to 1"):
        assert_conforms(Faulty)


def test_a_file_is_checked_past_a_class_that_does_not_load(registry, in_tmp, capsys):
    (in_tmp / "mine.py").write_text(EXAMPLE_PLUGINS + "\nclass Abandoned(Solver): pass")
    with pytest.raises(SystemExit, match="1"):
        main(["plugins", "check", "mine.py"])
    out = capsys.readouterr().out
    assert out.startswith("solver abandoned\n  FAIL loads")
    assert (out.count("FAIL"), out.count("ok   determinism")) == (1, 2)


@pytest.mark.parametrize(
    ("name", "source", "cause"),
    [
        ("odd", "import not_there", "not_there"),
        ("odd", "import sys; sys.exit(1)", "SystemExit"),
        ("odd", "Thing = 3", "not a subclass"),
        ("odd", "from deblur_core import *\nclass Thing(Solver): pass", "abstract"),
        ("odd", "from deblur_core import *\nclass Thing(Solver): knob: int", "needs a default"),
        (
            "odd",
            "from deblur_core import *\nclass Thing(Solver): traits = Traits(contract=2)",
            "needs plugin contract 2",
        ),
        ("cgls", "from helpers import Landweber as Thing", "taken by deblur-gui"),
    ],
)
def test_a_broken_package_is_named_and_harms_nothing(name, source, cause, registry, tmp_path, monkeypatch):
    (info := tmp_path / "broken-1.0.dist-info").mkdir()
    (info / "METADATA").write_text("Name: broken\nVersion: 1.0\n")
    (info / "entry_points.txt").write_text(f"[deblur_gui.solvers]\n{name} = broken_module:Thing\n")
    (tmp_path / "broken_module.py").write_text(source)
    monkeypatch.syspath_prepend(tmp_path)
    sys.modules.pop("broken_module", None)
    assert [(entry.name, entry.package, cause in entry.error) for entry in registry.entries() if entry.error] == [
        (name, "broken", True)
    ]
    case, psf = problem(size=40)
    assert restore(case.observed, psf, "cgls").iterations
    with pytest.raises(DeblurError, match="'odd'"):
        restore(case.observed, psf, "odd")


def test_a_new_packages_readme_installs_pytest(tmp_path):
    assert "pip install -e . pytest" in (create_package("my-filter", "solver", tmp_path) / "README.md").read_text()
