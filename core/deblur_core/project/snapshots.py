"""Keeping past iterates within a memory budget."""

import threading
from dataclasses import dataclass, field
from weakref import WeakKeyDictionary

from deblur_core.numerics.arrays import Array
from deblur_core.project.case import Run

BUDGET_MB = 256


@dataclass
class _Kept:
    images: dict[int, Array] = field(default_factory=dict)
    stride: int = 1

    @property
    def nbytes(self) -> int:
        return len(self.images) * next(iter(self.images.values())).nbytes if self.images else 0

    def thin(self) -> None:
        """Drop one. The next iterate can then take its memory, which is much quicker than getting more."""
        while len(self.images) > 1 and not any((i - 1) % self.stride for i in self.images):
            self.stride *= 2
        del self.images[max(self.images, key=lambda i: ((i - 1) % self.stride > 0, -i))]


class Snapshots:
    """Iterates of several runs. When they outgrow the budget, the largest run is thinned evenly."""

    def __init__(self, budget_mb: float = BUDGET_MB) -> None:
        self._budget = budget_mb * 2**20
        self._kept: WeakKeyDictionary[Run, _Kept] = WeakKeyDictionary()
        self._lock = threading.RLock()

    def add(self, run: Run, iteration: int, image: Array, always: bool = False) -> None:
        with self._lock:
            kept = self._kept.setdefault(run, _Kept())
            if always or (iteration - 1) % kept.stride == 0:
                kept.images[iteration] = image
            while self.nbytes > self._budget:
                max(self._kept.values(), key=lambda each: each.nbytes).thin()

    def drop_after(self, run: Run, iteration: int) -> None:
        with self._lock:
            if kept := self._kept.get(run):
                kept.images = {i: image for i, image in kept.images.items() if i <= iteration}

    def of(self, run: Run) -> dict[int, Array]:
        with self._lock:
            return dict(self._kept.get(run, _Kept()).images)

    @property
    def nbytes(self) -> int:
        with self._lock:
            return sum(kept.nbytes for kept in self._kept.values())
