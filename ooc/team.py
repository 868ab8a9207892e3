"""Numbered tasks on a few threads, with a result that does not depend on how many there are.

Tasks are begun in order. Things that several tasks change are numbered too, as steps: a task takes
its steps in increasing order, and takes each only when all earlier tasks are past it. So every
thing is changed in the order of the tasks, while all else that they do overlaps.
"""

import math
import threading
from collections.abc import Callable

from ooc.system.blas import serial_helper
from ooc.system.interrupts import interrupts_deferred, poll

_TICK_EVERY = 0.05  # seconds of waiting


class _Abandoned(Exception):
    """Another task has failed."""


class Team:
    """Up to `threads` lanes, of which the first is the calling thread. It alone calls `tick`.

    If the system refuses a thread, the others do its work.
    """

    def __init__(self, threads: int, tick: Callable[[], None] = poll) -> None:
        self._threads, self._tick = threads, tick
        self._changed = threading.Condition(threading.Lock())
        self._task: list[float] = []  # by lanes
        self._step: list[float] = []  # the least that a lane's task may still take
        self._begun = 0
        self._failures: list[tuple[float, BaseException]] = []

    def run(self, count: int, work: Callable[[int, int], None]) -> None:
        """Call `work(lane, task)` for each task. The first that fails has its error raised."""
        lanes = min(self._threads, count)
        self._task = []
        if lanes <= 1:
            for task in range(count):
                work(0, task)
                self._tick()
            return
        self._task, self._step, self._begun = [math.inf] * lanes, [0.0] * lanes, 0
        started = []
        try:
            for lane in range(1, lanes):
                thread = threading.Thread(None, self._help, "disklp", (lane, count, work))
                try:
                    with interrupts_deferred():
                        thread.start()
                        started.append(thread)
                except RuntimeError:
                    break
            self._serve(0, count, work)
        except BaseException as error:
            self._fail(-1, error)
        self._join(started)
        if self._failures:
            try:
                raise min(self._failures, key=lambda failure: failure[0])[1]
            finally:
                self._failures = []  # in a cycle with its frames, an error would keep their arrays

    def advance(self, lane: int, step: float) -> None:
        """Promise that this lane's task takes no more steps before this one."""
        if self._task:
            with self._changed:
                self._step[lane] = step
                self._changed.notify_all()

    def wait(self, lane: int, step: int) -> None:
        """Return when every earlier task is past this step."""
        while True:
            if lane == 0:
                self._tick()
            if not self._task:
                return
            with self._changed:
                if self._failures:
                    raise _Abandoned
                mine = self._task[lane]
                if all(t >= mine or s > step for t, s in zip(self._task, self._step, strict=True)):
                    return
                self._changed.wait(_TICK_EVERY)

    def _help(self, lane: int, count: int, work: Callable[[int, int], None]) -> None:
        with serial_helper():
            self._serve(lane, count, work)

    def _serve(self, lane: int, count: int, work: Callable[[int, int], None]) -> None:
        try:
            while True:
                with self._changed:
                    task, self._begun = self._begun, self._begun + 1
                    is_over = task >= count or bool(self._failures)
                    self._task[lane], self._step[lane] = math.inf if is_over else task, -1
                    self._changed.notify_all()
                if is_over:
                    return
                work(lane, task)
                if lane == 0:
                    self._tick()
        except _Abandoned:
            pass
        except BaseException as error:
            self._fail(self._task[lane] if isinstance(error, Exception) else -1, error)

    def _fail(self, task: float, error: BaseException) -> None:
        with self._changed:
            self._failures.append((task, error))
            self._changed.notify_all()

    def _join(self, threads: list[threading.Thread]) -> None:
        """No thread may outlive the run, whatever is raised meanwhile: it uses the run's files."""
        while threads:
            try:
                threads[-1].join()
                threads.pop()
            except BaseException as error:
                self._fail(-1, error)
