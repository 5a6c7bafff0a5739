"""What a run gives back."""

from dataclasses import dataclass
from typing import Any

from deblur_core.numerics.arrays import Array
from deblur_core.run.settings import Settings


@dataclass(frozen=True, kw_only=True, eq=False)
class Result:
    """A finished run.

    Attributes:
        image: Floating point, in the input's shape and units, neither clipped nor rescaled.
        history: One value an iteration for "residual", "relative_change", "seconds", the solver's
            own curves, and "relative_error" if there was a truth.
        stop_reason: Why it stopped, in words.
        settings: As used, automatic ones filled in. `restore(image, psf, **dict(settings))` repeats the run.
        seconds: The time taken, automatic tuning included.
        notes: What the user should know about how the image was treated.
    """

    image: Array
    history: dict[str, Array]
    iterations: int
    stop_reason: str
    settings: Settings
    seconds: float
    notes: tuple[str, ...] = ()

    @property
    def params(self) -> dict[str, Any]:
        """The plugins' parameters as used, automatic ones filled in."""
        return dict(self.settings.params)
