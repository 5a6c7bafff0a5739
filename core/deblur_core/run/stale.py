"""Dropping the settings that a plugin took before it was edited, and takes no longer."""

from collections.abc import Mapping
from typing import Any

from deblur_core.errors import DeblurError
from deblur_core.plugin.contract import Plugin
from deblur_core.plugin.parameters import configure, field_names
from deblur_core.plugin.registry import REGISTRY, Kind
from deblur_core.run.method import DENOISER
from deblur_core.run.settings import Settings


def _usable(kind: Kind, name: str) -> type[Plugin] | None:
    return next((entry.plugin for entry in REGISTRY.usable(kind) if entry.name == name), None)


def _accepts(model: type[Plugin], params: Mapping[str, Any]) -> bool:
    try:
        configure(model(), params, "plugin")
    except DeblurError:
        return False
    return True


def current_params(kind: Kind, name: str, params: Mapping[str, Any], check_values: bool) -> dict[str, Any]:
    """Those that the plugin still has. All are kept for one that is missing or broken, since it may come back."""
    if (model := _usable(kind, name)) is None:
        return dict(params)
    known = {key: value for key, value in params.items() if key in field_names(model)}
    if not check_values or _accepts(model, known):
        return known
    return {key: value for key, value in known.items() if _accepts(model, {key: value})}


def current_settings(settings: Settings, check_values: bool) -> Settings:
    """`settings` less the parameters, denoiser and boundary that its plugins no longer take."""
    if (solver := _usable("solver", settings.solver)) is None:
        return settings
    inner = {key.removeprefix(DENOISER): v for key, v in settings.params.items() if key.startswith(DENOISER)}
    outer = {key: v for key, v in settings.params.items() if not key.startswith(DENOISER)}
    params = current_params("solver", settings.solver, outer, check_values)
    if solver.traits.denoiser:
        inner = current_params("denoiser", settings.denoiser or solver.traits.denoiser, inner, check_values)
        params |= {DENOISER + key: value for key, value in inner.items()}
    return settings.updated(
        params=params,
        denoiser=settings.denoiser if solver.traits.denoiser else None,
        boundary=settings.boundary if settings.boundary in solver.traits.boundaries else None,
    )
