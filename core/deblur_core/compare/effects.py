"""Telling which numbers make a difference. No plugin says so, and it depends on the other settings, so it is tried."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from deblur_core.compare.sweep import ADDED_NOISE, PSF, suggested_span, with_value
from deblur_core.control import checkpoint
from deblur_core.errors import DeblurError
from deblur_core.numerics.arrays import Array
from deblur_core.plugin.parameters import Parameter
from deblur_core.project.automatic import values_used
from deblur_core.project.case import Case, Task, execute
from deblur_core.project.glance import telling_region
from deblur_core.run.settings import Settings

_SIDE = 48


def without_effect(
    case: Case, settings: Settings, offered: Sequence[Parameter], plane: int, show: Callable[[dict[str, Any]], object]
) -> Iterator[str]:
    """The names of those that change nothing in a small part of the picture, at either end of their span.

    `show` first gets the values that were used there, the automatic ones filled in.
    """
    if case.axes != 2 or case.psf is None:
        return
    region, _ = telling_region(case, max(_SIDE, 2 * max(case.psf.shape)), 0, plane)
    part = replace(case.part(region, plane), truth=None)
    base = execute(Task(part, settings)).result
    checkpoint()
    show(used := values_used(base.settings))

    def changes(name: str, value: float) -> bool:
        try:
            task = Task(*with_value(part, settings, name, value))
            if name.startswith(PSF):
                return not _same(task.case.known_psf, part.known_psf)
            image = execute(task).result.image
        except DeblurError:
            return True
        checkpoint()
        return not _same(image, base.image)

    for parameter in offered:
        low, high, _ = suggested_span(parameter, used.get(parameter.name))
        if parameter.name != ADDED_NOISE and not (changes(parameter.name, low) or changes(parameter.name, high)):
            yield parameter.name


def _same(first: Array, second: Array) -> bool:
    return first.shape == second.shape and np.allclose(first, second, rtol=0, atol=1e-6 * float(np.abs(first).max()))
