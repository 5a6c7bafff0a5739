"""Print the names, arguments and flags that later releases must keep, one a line."""

import dataclasses
import inspect

import typer.main

import deblur_core
from deblur_core import metrics, testing, toolkit
from deblur_core.blur.simulation import Degraded
from deblur_core.cli import app
from deblur_core.estimate.estimate import Estimate
from deblur_core.plugin.registry import BUILT_IN, REGISTRY
from deblur_core.run.settings import Settings
from deblur_gui.app import parser

INTERNAL = {"metadata", "with_metadata", "with_note"}  # of Picture
ESTIMATE = ("blur", "psf", "verdict", "message", "gain", "alternatives")


def arguments(name, function):
    """One line an argument, so that adding an optional one changes no line."""
    for place, p in enumerate(inspect.signature(function).parameters.values()):
        default = "" if p.default is p.empty else f"={p.default!r}"
        if p.name != "self" and p.name[0] != "_" and p.name not in INTERNAL:
            yield f"{name}({'*' if p.kind is p.KEYWORD_ONLY else place}: {p.name}{default})"


def members(name, thing):
    yield name
    if inspect.isfunction(thing):
        yield from arguments(name, thing)
    elif inspect.isclass(thing) and thing.__module__.startswith("deblur_core"):
        ours = [base for base in reversed(thing.__mro__) if base.__module__.startswith("deblur_core")]
        if "__init__" in vars(thing):
            yield from arguments(name, thing.__init__)
        found = {key: value for base in ours for key, value in vars(base).items()}
        found |= (
            dict.fromkeys(field.name for field in dataclasses.fields(thing)) if dataclasses.is_dataclass(thing) else {}
        )
        for key in sorted(found):
            if (key[0] != "_" or key == "__call__") and not key.startswith("model_") and key not in INTERNAL:
                yield from members(f"{name}.{key}", found[key])


def flags(name, command):
    yield name
    for parameter in command.params:
        yield from (f"{name} {flag}" for flag in parameter.opts if flag.startswith("-"))
    for key, inner in getattr(command, "commands", {}).items():
        yield from flags(f"{name} {key}", inner)


def surface():
    for module in (deblur_core, metrics, testing, toolkit):
        for name in module.__all__:
            yield from members(f"{module.__name__}.{name}", getattr(module, name))
    yield from (f"degrade().{field.name}" for field in dataclasses.fields(Degraded))
    yield from (f"estimate_blur().{name}" for name in ESTIMATE if name in {*dir(Estimate), *Estimate.__annotations__})
    yield from (f"Result.settings.{name}" for name in Settings.model_fields)
    yield from flags("deblur", typer.main.get_command(app))
    yield from (f"deblur-gui {flag}" for action in parser()._actions for flag in action.option_strings)
    for entry in REGISTRY.entries():
        if entry.package == BUILT_IN:
            yield from (f"{entry.kind} {entry.name} {name}".strip() for name in ("", *entry.plugin.model_fields))


if __name__ == "__main__":
    print(*surface(), sep="\n")
