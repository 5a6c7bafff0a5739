"""Keeping a finished run's solvers alive, so that it can go on from where it stopped."""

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

    The second restoration must be of the same problem. Only a watched run (one with `on_step`) keeps its places:
    one for each of its loops, such as a stack's planes. A loop that was cut off within a step starts afresh.

    Args:
        room: The bytes that the iterates of several loops may fill. A run that needs more keeps no place at all.

    Attributes:
        places: By the number of the loop.
    """

    def __init__(self, room: int = 0) -> None:
        self.places: dict[int, Place] = {}
        self._room, self._loop, self._full = room, -1, False

    @property
    def nbytes(self) -> int:
        return sum(place.image.nbytes for place in self.places.values())

    @property
    def furthest(self) -> int:
        """The most iterations that any of the loops has made."""
        return max((len(place.curves["seconds"]) for place in self.places.values()), default=0)

    def take(self) -> Place | None:
        """A loop begins. If it is a new one, it is expected to need as much room as the one before."""
        self._loop += 1
        place, before = self.places.pop(self._loop, None), self.places.get(self._loop - 1)
        if before and not place and self.nbytes + before.image.nbytes > self._room:
            self.places, self._full = {}, True
        return place

    def leave(self, place: Place) -> None:
        if not self._full:
            self.places[self._loop] = place


_current: ContextVar[Bookmark | None] = ContextVar("bookmark", default=None)


@contextmanager
def marking(bookmark: Bookmark) -> Iterator[None]:
    bookmark._loop = -1
    token = _current.set(bookmark)
    try:
        yield
    finally:
        _current.reset(token)


def current_bookmark() -> Bookmark:
    """Outside `marking`, one that nobody keeps."""
    return _current.get() or Bookmark()
