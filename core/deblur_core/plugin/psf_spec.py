"""PSFs from named models, as in `gaussian:sigma=2`."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any, cast

from pydantic import BaseModel, ConfigDict, Field

from deblur_core.blur.grid import normalised
from deblur_core.errors import DeblurError, blame
from deblur_core.numerics.arrays import Array, Shape
from deblur_core.plugin.contract import PsfModel
from deblur_core.plugin.parameters import configure, field_names
from deblur_core.plugin.registry import REGISTRY
from deblur_core.plugin.values import parse_assignments, plain, split_assignments, to_text


def _number(value: Any) -> Any:
    for convert in (int, float):
        with suppress(TypeError, ValueError):
            return plain(convert(value))
    return value


class PsfSpec(BaseModel):
    """A PSF model's name and parameters."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    model: str
    params: dict[str, Any] = Field(default_factory=dict)

    @classmethod
    def parse(cls, text: str) -> "PsfSpec":
        name, _, rest = text.partition(":")
        values = parse_assignments(split_assignments(rest))
        return cls(model=name.strip(), params={key: _number(value) for key, value in values.items()})

    def __str__(self) -> str:
        values = ",".join(f"{key}={to_text(value)}" for key, value in self.params.items() if value is not None)
        return f"{self.model}:{values}" if values else self.model

    def updated(self, params: Mapping[str, Any]) -> "PsfSpec":
        return PsfSpec(model=self.model, params={**self.params, **params})

    def for_picture(self, shape: Shape) -> "PsfSpec":
        """With the picture's proportions filled in, if the model has an `aspect` and that was left automatic."""
        asks = "aspect" in field_names(REGISTRY.find("psf", self.model)) and self.params.get("aspect") is None
        return self.updated({"aspect": round(shape[1] / shape[0], 3)}) if asks and len(shape) > 1 else self

    def render(self) -> Array:
        label = f"PSF model {self.model!r}"
        model = configure(cast(PsfModel, REGISTRY.find("psf", self.model)()), self.params, label)
        return rendered(model, label)


def rendered(model: PsfModel, label: str) -> Array:
    """The model's PSF, summing to 1. `label` names it in errors."""
    with blame(label):
        weights = model.render()
        try:
            return normalised(weights)
        except DeblurError as error:  # whose advice is for someone who chose a file
            raise DeblurError(
                f"The {label} gave no usable PSF. It must be an array of finite numbers that add up to more than zero."
            ) from error


def make_psf(spec: str) -> Array:
    """The PSF that a text such as "motion:length=15,angle=30" describes, summing to 1.

    A blur that varies, such as "rotation:length=12,aspect=1.5", gives its grid.

    >>> make_psf("box:size=2").shape
    (3, 3)
    """
    return PsfSpec.parse(spec).render()
