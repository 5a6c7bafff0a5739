"""Keeping a finished run's solver alive, so that it can go on from where it stopped."""

from collections.abc import Generator, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

from deblur_core.numerics.arrays import Array
from deblur_core.run.steps import State


@dataclass(frozen=True, eq=False)
class Place:
    """A solver waiting for its next step, with its last iterate and its curves so far."""

    source: Generator[State, None, str]
    image: Array
    curves: dict[str, list[float]]


class Bookmark:
    """Restore within `marking(bookmark)`, and again within it with a later stop: no iteration is made twice.

    The second restoration must be of the same problem. Only a watched run (one with `on_step`) that is a single
    loop keeps its place. One made of tiles or planes, or cut off within a step, starts afresh.
    """

    def __init__(self) -> None:
        self.place: Place | None = None
        self._loops = 0

    def take(self) -> Place | None:
        place, self.place = self.place, None
        self._loops += 1
        return place if self._loops == 1 else None

    def leave(self, place: Place) -> None:
        self.place = place if self._loops == 1 else None


_current: ContextVar[Bookmark | None] = ContextVar("bookmark", default=None)


@contextmanager
def marking(bookmark: Bookmark) -> Iterator[None]:
    bookmark._loops = 0
    token = _current.set(bookmark)
    try:
        yield
    finally:
        _current.reset(token)


def current_bookmark() -> Bookmark:
    """Outside `marking`, one that nobody keeps."""
    return _current.get() or Bookmark()
