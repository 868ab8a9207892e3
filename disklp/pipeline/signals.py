"""Ctrl-C, SIGTERM and SIGHUP during a solve."""

import math
import signal
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from disklp.pipeline.monitor import Monitor
from ooc.system.interrupts import handling

_ECHO = 0.1  # seconds: `timeout` sends its signal to the process, and then to its group


class Signals:
    """The handlers of a solve. The first signal asks the methods to stop with what they have.

    A later one gives that up.

    A caller's own handlers are left alone. A signal that would end the process is taken over only
    if there is a checkpoint to `save`, and then ends the process when the run has closed.
    """

    def __init__(self, save: bool) -> None:
        self.monitor: Monitor | None = None
        self._save = save
        self._caught: list[int] = []
        self._first = math.inf

    @contextmanager
    def taken_over(self) -> Iterator[None]:
        try:
            with handling(self._handle, self._is_ours):
                yield
        finally:
            for number in self._caught:
                if signal.getsignal(number) == signal.SIG_DFL:
                    signal.raise_signal(number)

    def _is_ours(self, number: int, usual: Any) -> bool:
        return usual is signal.default_int_handler or (self._save and usual == signal.SIG_DFL)

    def _handle(self, number: int) -> None:
        now = time.monotonic()
        self._first = min(self._first, now)
        self._caught.append(number)
        if now > self._first + _ECHO or self.monitor is None or self.monitor.methods is None:
            raise KeyboardInterrupt  # at once while reading: a pipe could wait for ever
        self.monitor.interrupt()
