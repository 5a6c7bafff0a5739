"""A solver together with its denoiser, and what the pair can and cannot do."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, TypeVar, cast

import numpy as np

from deblur_core.blur.boundary import Boundary
from deblur_core.control import checkpoint
from deblur_core.errors import DeblurError, blame
from deblur_core.numerics.arrays import Array, join_channels, planes
from deblur_core.plugin.contract import Denoiser, Plugin, Solver, Traits
from deblur_core.plugin.parameters import configure, values_of
from deblur_core.plugin.registry import BASES, REGISTRY, Kind, name_of

DENOISER = "denoiser."
AnyPlugin = TypeVar("AnyPlugin", bound=Plugin)


class NotFinite(DeblurError):
    """A plugin produced NaN or infinity."""


class WrongShape(DeblurError):
    """A plugin produced something other than an array of the shape that was due."""


def _resolve(kind: Kind, choice: "str | AnyPlugin") -> tuple[AnyPlugin, str]:
    if isinstance(choice, str):
        return cast(AnyPlugin, REGISTRY.find(kind, choice)()), choice
    if not isinstance(choice, BASES[kind]):
        raise DeblurError(f"The {kind} must be a name or a {BASES[kind].__name__} instance, not {choice!r}.")
    return choice, name_of(choice)


def refusal(label: str, traits: Traits, axes: int, boundary: Boundary | None = None) -> str:
    """Why a plugin cannot work on this many axes or with this boundary; empty if it can."""
    if axes not in traits.dimensions:
        able = " or ".join(f"{n}-D" for n in traits.dimensions)
        return f"The {label} works on {able} data, not {axes}-D. Choose another."
    if boundary and boundary not in traits.boundaries:
        return f"The {label} cannot use the {boundary} boundary. Choose from: {', '.join(traits.boundaries)}."
    return ""


def checked_output(label: str, output: object, like: Array | tuple[int, ...]) -> Array:
    """What a plugin returned, if it is a real array of the right shape."""
    shape = like if isinstance(like, tuple) else like.shape
    if not isinstance(output, np.ndarray) or output.dtype.kind not in "iuf":
        found = getattr(output, "dtype", type(output).__name__)
        raise WrongShape(f"The {label} returned {found} instead of an array of real numbers.")
    if output.shape != shape:
        raise WrongShape(f"The {label} returned shape {output.shape} instead of {shape}.")
    return output


@dataclass(frozen=True)
class Method:
    solver: Solver
    solver_name: str
    denoiser: Denoiser | None
    denoiser_name: str | None

    @classmethod
    def create(cls, solver: str | Solver, denoiser: str | Denoiser | None, params: Mapping[str, Any]) -> "Method":
        instance: Solver
        instance, name = _resolve("solver", solver)
        if instance.traits.denoiser is not None:
            chosen = instance.traits.denoiser if denoiser is None else denoiser
            return cls(instance, name, *_resolve("denoiser", chosen)).with_params(params)
        if denoiser is not None:
            able = [entry.name for entry in REGISTRY.usable("solver") if entry.plugin.traits.denoiser]
            raise DeblurError(f"The solver {name!r} takes no denoiser. These do: {', '.join(able)}.")
        return cls(instance, name, None, None).with_params(params)

    @property
    def solver_label(self) -> str:
        return f"solver {self.solver_name!r}"

    @property
    def denoiser_label(self) -> str:
        return f"denoiser {self.denoiser_name!r}"

    @property
    def params(self) -> dict[str, Any]:
        """Every parameter's value as plain data, the denoiser's under "denoiser.NAME"."""
        inner = values_of(self.denoiser) if self.denoiser is not None else {}
        return values_of(self.solver) | {DENOISER + name: value for name, value in inner.items()}

    @property
    def varying_boundaries(self) -> tuple[Boundary, ...]:
        """For a blur that varies, best first. A square solver's stand-in for the unknown one needs a single PSF."""
        traits = self.solver.traits
        if not traits.square or traits.robust:
            return traits.boundaries
        return tuple(boundary for boundary in traits.boundaries if boundary != "unknown") or ("reflexive",)

    def with_params(self, params: Mapping[str, Any]) -> "Method":
        inner = {key.removeprefix(DENOISER): v for key, v in params.items() if key.startswith(DENOISER)}
        outer = {key: v for key, v in params.items() if self.denoiser is None or not key.startswith(DENOISER)}
        solver = configure(self.solver, outer, self.solver_label)
        if self.denoiser is None:
            return replace(self, solver=solver)
        return replace(self, solver=solver, denoiser=configure(self.denoiser, inner, self.denoiser_label))

    def check(self, axes: int, boundary: Boundary | None) -> None:
        reason = refusal(self.solver_label, self.solver.traits, axes, boundary)
        if self.denoiser is not None:
            reason = reason or refusal(self.denoiser_label, self.denoiser.traits, axes)
        if reason:
            raise DeblurError(reason)

    def denoise(self, image: Array, noise: float | Array, colour: bool) -> Array:
        """Call the denoiser on a copy, a channel at a time if need be, and check what comes back."""
        if self.denoiser is None:
            raise DeblurError(f"The {self.solver_label} needs Traits(denoiser=...) to use a denoiser.")
        if colour and not self.denoiser.traits.joint_colour:
            return join_channels([self.denoise(plane, noise, False) for plane in planes(image)])
        checkpoint()
        with blame(self.denoiser_label):
            if isinstance(noise, np.ndarray) and noise.ndim:
                output = self.denoiser.coloured(image.copy("K"), noise)
            else:
                output = self.denoiser(image.copy("K"), float(noise))
        output = checked_output(self.denoiser_label, output, image)
        if not np.isfinite(output).all():
            raise NotFinite(f"The {self.denoiser_label} returned NaN or infinite values.")
        return output.astype(image.dtype, copy=False)
