"""Restoring one region quickly, as it would come out of the whole."""

from collections.abc import Callable, Sequence

from deblur_core.control import checkpoint, stage
from deblur_core.numerics.arrays import Array, Window
from deblur_core.numerics.display import as_plane
from deblur_core.numerics.regions import with_halo
from deblur_core.project.case import Case, Run, Task, execute
from deblur_core.run.settings import Settings


def as_for_the_whole(settings: Settings, case: Case, runs: Sequence[Run]) -> Settings:
    """A region is too small to show a tone curve, so follow what the method last found in the whole picture."""
    for run in reversed(runs if settings.linear_light is None else ()):
        same = run.case.picture is case.picture and run.asked.solver == settings.solver
        if same and run.asked.linear_light is None:
            return settings.updated(linear_light=bool(run.result.settings.linear_light))
    return settings


def preview_region(
    case: Case, settings: Settings, region: Window, plane: int, show: Callable[[Array], object]
) -> Array:
    """The region restored with some of its surroundings, whose light reaches into it. `show` gets each iterate."""
    outer, inner = with_halo(region, [min(size + 8, 96) for size in case.known_psf.shape[-2:]])
    part = case.part(outer, plane)

    def inside(image: Array) -> Array:
        return as_plane(image, case.picture.colour, plane)[inner]

    with stage("Previewing"):
        run = execute(Task(Case(part.picture, part.psf), settings), lambda progress: show(inside(progress.image)))
    checkpoint()
    return inside(run.result.image)
