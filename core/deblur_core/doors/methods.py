"""Choosing a method: the plugins, their parameters, and which of them suit a picture."""

from deblur_core.compare.comparison import PRESETS, method_settings
from deblur_core.plugin.parameters import Parameter, parameters
from deblur_core.plugin.registry import BASES, BUILT_IN, REGISTRY, Entry, Kind
from deblur_core.plugin.values import from_text, plain
from deblur_core.run.method import DENOISER, refusal
from deblur_core.run.stale import current_params, current_settings

__all__ = [
    "BASES",
    "BUILT_IN",
    "DENOISER",
    "PRESETS",
    "REGISTRY",
    "Entry",
    "Kind",
    "Parameter",
    "current_params",
    "current_settings",
    "from_text",
    "method_settings",
    "parameters",
    "plain",
    "refusal",
]
