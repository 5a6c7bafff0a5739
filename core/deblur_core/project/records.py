"""What a project keeps besides its runs: its sweeps, and how it was being looked at."""

from dataclasses import dataclass

from pydantic import BaseModel, ConfigDict

from deblur_core.run.settings import Settings


@dataclass(frozen=True)
class Point:
    """One run of a sweep. `settings` are as they were before the value was put in."""

    settings: Settings
    name: str
    value: float
    scores: dict[str, float]


class Viewpoint(BaseModel):
    """The window passes over any choice that it does not offer.

    Attributes:
        selected, left: A run's number; for `left` also "Input" or "Truth".
        side, at, projected, composite: How a stack is cut. `composite` is None in older projects.
        area: The left, top, width and height on show, in the picture's pixels; None for all of it.
        wipe: Where the dividing line stands, as a share of the view's width.
    """

    model_config = ConfigDict(frozen=True, allow_inf_nan=False, defer_build=True)

    workspace: str = ""
    arrangement: str = ""
    form: str = ""
    selected: int | None = None
    left: int | str = ""
    plane: int = 0
    side: str = "XY"
    at: int = 0
    projected: bool = False
    composite: bool | None = None
    area: tuple[float, float, float, float] | None = None
    wipe: float = 0.5
    levels: tuple[float, float] | None = None
    stretch: str = ""
    colours: str = ""
    curve: str = ""
    against: str = ""
    log: bool = True
