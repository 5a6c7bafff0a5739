"""Background work. A job never touches a widget: it hands calls to the window's thread, which pulls them."""

import threading
import time
from collections import deque
from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar

from PySide6.QtCore import QDeadlineTimer, QObject, QThread, QTimer, Signal

from deblur_core.doors.runs import Cancelled, Control, controlled_by

Value = TypeVar("Value")
Call = Callable[[], object]

_TICK_MS = 40
_WATCHING_SHARE = 0.02  # of the time goes on preparing frames; painting them takes as long again
_LONGEST_PAUSE = 0.8  # seconds between frames
_STACK_BYTES = 16 * 2**20  # the compiler recurses deeply, and macOS gives threads little

_alive: set["Job"] = set()  # destroying a running QThread aborts the process


@cache
def collect_garbage_on_this_thread() -> object:
    """Left alone, Python's collector can run on a worker and destroy widgets there."""
    from pyqtgraph.util.garbage_collector import GarbageCollector

    return GarbageCollector(interval=1.0)


def any_running() -> bool:
    return any(job.isRunning() for job in _alive)


class Job(QThread):
    """Runs `work` once. However that ends, `finished` is emitted exactly once."""

    def __init__(self, work: Callable[["Job"], object]) -> None:
        super().__init__()
        self.setStackSize(_STACK_BYTES)
        self.control = Control()
        self.outcome: tuple[str, Any] = ("cancelled", None)
        self._work: Callable[[Job], object] | None = work
        self._calls: deque[Call] = deque()
        self._latest: Call | None = None
        self._lock = threading.Lock()

    def run(self) -> None:
        work, self._work = self._work, None
        assert work is not None
        try:
            with controlled_by(self.control):
                self.outcome = ("done", work(self))
        except Cancelled:
            pass
        except BaseException as error:
            self.outcome = ("failed", error)

    def post(self, call: Call) -> None:
        """Have `call` made in the window's thread, in order, after the latest frame."""
        with self._lock:
            self._calls.extend(filter(None, (self._latest, call)))
            self._latest = None

    def publish(self, call: Call) -> None:
        """Like `post`, but a later frame replaces it, so a fast solver cannot flood the event loop."""
        with self._lock:
            self._latest = call

    def take(self, with_frame: bool) -> Call | None:
        with self._lock:
            if self._calls:
                return self._calls.popleft()
            if not with_frame:
                return None
            latest, self._latest = self._latest, None
            return latest


class Lane(QObject):
    """One job at a time. Starting another makes the last one stale: it is cancelled and its output dropped."""

    changed = Signal()
    failed = Signal(object)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.job: Job | None = None
        self._stale: list[Job] = []
        self._on_done: Callable[[Any], object] | None = None
        self._next_frame = 0.0
        self._timer = QTimer(self, interval=_TICK_MS)
        self._timer.timeout.connect(self._pull)

    @property
    def busy(self) -> bool:
        return self.job is not None

    def start(self, work: Callable[[Job], Value], on_done: Callable[[Value], object] | None = None) -> None:
        self._retire()
        self.job, self._on_done = Job(work), on_done
        _alive.add(self.job)
        self.job.finished.connect(self._pull)
        self.job.start()
        self._timer.start()
        self.changed.emit()

    def stop(self) -> None:
        """Ask the job to end; what it has made so far is still delivered."""
        if self.job:
            self.job.control.cancel()
            self.changed.emit()

    def abandon(self) -> None:
        if self.job:
            self._retire()
            self.changed.emit()

    def wait(self, deadline: QDeadlineTimer) -> None:
        for job in self._stale:
            job.wait(deadline)
        self._reap()

    def _retire(self) -> None:
        if self.job:
            self.job.control.cancel()
            self._stale.append(self.job)
            self.job = self._on_done = None

    def _reap(self) -> None:
        for job in [job for job in self._stale if job.isFinished()]:
            job.wait()
            self._stale.remove(job)
            _alive.discard(job)
        if not (self.job or self._stale):
            self._timer.stop()

    def _pull(self) -> None:
        if job := self.job:
            ended, began = job.isFinished(), time.perf_counter()
            frame_due = ended or began >= self._next_frame
            shown = False
            while job is self.job and (call := job.take(frame_due and (ended or not shown))):
                call()
                shown = True
            if shown:
                self._next_frame = began + min((time.perf_counter() - began + 0.002) / _WATCHING_SHARE, _LONGEST_PAUSE)
            if ended and job is self.job:
                self._finish(job)
        self._reap()

    def _finish(self, job: Job) -> None:
        (kind, value), on_done = job.outcome, self._on_done
        self._retire()
        if kind == "failed":
            self.failed.emit(value)
        elif kind == "done" and on_done:
            on_done(value)
        self.changed.emit()


class Lanes(QObject):
    """All of a window's lanes, so that closing it can end them together."""

    failed = Signal(object)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._lanes: list[Lane] = []

    def add(self, report_errors: bool = True) -> Lane:
        self._lanes.append(lane := Lane(self))
        if report_errors:
            lane.failed.connect(self.failed)
        return lane

    @property
    def busy(self) -> bool:
        return any(lane.busy for lane in self._lanes)

    def shut_down(self, patience_ms: int = 3000) -> None:
        """Cancel and wait. A job that hangs is left running, and the process must then end by `os._exit`."""
        for lane in self._lanes:
            lane.blockSignals(True)
            lane.abandon()
        deadline = QDeadlineTimer(patience_ms)
        for lane in self._lanes:
            lane.wait(deadline)
