"""A plugin's fields as plain data, for forms, the command line and the docs."""

import json
import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from typing import Any, TypeVar

from pydantic import PydanticInvalidForJsonSchema, ValidationError

from deblur_core.errors import DeblurError, blame, describe
from deblur_core.plugin.contract import Plugin
from deblur_core.plugin.values import plain, to_text

AnyPlugin = TypeVar("AnyPlugin", bound=Plugin)

_LARGEST_EXACT = 2**53  # of the whole numbers that a float holds


@dataclass(frozen=True)
class Parameter:
    name: str
    type: str  # "number", "integer", "boolean", "choice", "string", or "json" for all else
    default: Any
    description: str
    automatic: bool  # None is allowed
    low: float = -math.inf
    high: float = math.inf
    open_low: bool = False
    open_high: bool = False
    choices: tuple[Any, ...] = ()
    ends: tuple[str, ...] = ()  # words for the two ends of its slider

    @property
    def numeric(self) -> bool:
        return self.type in ("number", "integer")

    def nearest(self, value: float) -> float:
        """The permitted number nearest to `value`. An open bound is kept at a small distance."""
        step = 1 if self.type == "integer" else 1e-3 * min(self.high - self.low, 1)
        if value < self.low or (self.open_low and value == self.low):
            value = self.low + step * self.open_low
        if value > self.high or (self.open_high and value == self.high):
            value = self.high - step * self.open_high
        return round(value) if self.type == "integer" else value

    @property
    def allowed(self) -> str:
        """The permitted values, in words."""
        if self.choices:
            return ", ".join(map(str, self.choices))
        limits = [f"{'>' if self.open_low else '≥'} {self.low:g}"] if self.low > -math.inf else []
        limits += [f"{'<' if self.open_high else '≤'} {self.high:g}"] if self.high < math.inf else []
        return ", ".join(limits) or {"boolean": "true, false"}.get(self.type, "any")


@cache
def parameters(plugin: type[Plugin]) -> tuple[Parameter, ...]:
    with blame(f"plugin {plugin.__name__}"):
        try:
            defaults = values_of(plugin())
            schema = plugin.model_json_schema(by_alias=False)
        except ValidationError as error:
            raise DeblurError(f"A default is not among its field's own values: {describe(error)}.") from error
        except PydanticInvalidForJsonSchema as error:
            raise DeblurError(
                "A parameter has a type that cannot be typed in or saved. Use a list for an array, or a ClassVar."
            ) from error
    return parameters_in(schema, defaults)


def parameters_in(schema: Mapping[str, Any], defaults: Mapping[str, Any]) -> tuple[Parameter, ...]:
    """From a model's JSON schema."""
    found = []
    for name, entry in schema.get("properties", {}).items():
        options = entry.get("anyOf", [entry])
        given = [option for option in options if option.get("type") != "null"]
        spec = given[0] if len(given) == 1 else {}
        if "$ref" in spec:
            spec = schema["$defs"][spec["$ref"].rpartition("/")[2]]
        choices = tuple(spec.get("enum", [spec["const"]] if "const" in spec else ()))
        kind, default = "choice" if choices else spec.get("type"), defaults.get(name)
        if (kind == "number" and isinstance(default, str)) or (
            kind == "integer" and abs(default or 0) > _LARGEST_EXACT
        ):
            kind = "json"  # infinite or huge, so no slider, spin box or sweep can hold it
        found.append(
            Parameter(
                name=name,
                type=kind if kind in ("number", "integer", "boolean", "choice", "string") else "json",
                default=default,
                description=entry.get("description", ""),
                automatic=len(given) < len(options),
                low=spec.get("minimum", spec.get("exclusiveMinimum", -math.inf)),
                high=spec.get("maximum", spec.get("exclusiveMaximum", math.inf)),
                open_low="exclusiveMinimum" in spec,
                open_high="exclusiveMaximum" in spec,
                ends=tuple(entry.get("ends", ())),
                choices=choices,
            )
        )
    return tuple(found)


def field_names(plugin: type[Plugin]) -> dict[str, str]:
    """Each field's name, under that name and under its aliases."""
    aliases = {
        alias: name
        for name, field in plugin.model_fields.items()
        for alias in (field.validation_alias, field.serialization_alias)
        if isinstance(alias, str)
    }
    return aliases | {name: name for name in plugin.model_fields}


def values_of(plugin: Plugin) -> dict[str, Any]:
    """Its parameters as plain data, which `configure` turns back into an equal plugin."""
    names = field_names(type(plugin))
    dumped = plugin.model_dump(by_alias=True, round_trip=True)  # a nested model may know only its aliases
    return {names.get(key, key): plain(value) for key, value in dumped.items()}


def configure(plugin: AnyPlugin, values: Mapping[str, object], label: str) -> AnyPlugin:
    """A copy of `plugin` with these values, validated. `label` names it in errors."""
    if not values:
        return plugin
    model, names = type(plugin), field_names(type(plugin))
    for key in values:
        if key not in names:
            offer = f"It has: {', '.join(model.model_fields)}." if names else "It has none."
            raise DeblurError(f"The {label} has no parameter {key!r}. {offer}")
    merged = {name: getattr(plugin, name) for name in model.model_fields}
    merged |= {names[key]: value for key, value in values.items()}
    with blame(label):
        with suppress(ValidationError):
            return model.model_validate(merged)
        for name in _refused(model, merged):
            other = merged | {name: _other_reading(merged[name])}
            if name not in _refused(model, other):
                merged = other
        try:
            return model.model_validate(merged)
        except ValidationError as error:
            raise DeblurError(f"Bad value for the {label}: {describe(error)}.") from error


def _refused(model: type[Plugin], values: Mapping[str, object]) -> list[str]:
    try:
        model.model_validate(values)
    except ValidationError as error:
        return [name for name in values if any(fault["loc"][:1] == (name,) for fault in error.errors())]
    return []


def _other_reading(value: object) -> object:
    """Text is parsed before its field is known, so "2" may have meant 2, and None the word "auto"."""
    if not isinstance(value, str):
        return to_text(value)
    with suppress(ValueError):
        return json.loads(value)
    return value
