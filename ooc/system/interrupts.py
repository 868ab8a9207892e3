"""Stopping long work: where it may be cut short, and where it must not be."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)

_check: ContextVar[Callable[[], None] | None] = ContextVar("check", default=None)


def poll() -> None:
    """Run the handlers of signals, and the check that this thread's run has set by `polling`.

    A long kernel calls this every few milliseconds, where an exception does no harm.
    """
    if (check := _check.get()) is not None:
        check()


@contextmanager
def polling(check: Callable[[], None] | None) -> Iterator[None]:
    token = _check.set(check)
    try:
        yield
    finally:
        _check.reset(token)


@contextmanager
def handling(handler: Callable[[int], None], wanted: Callable[[int, Any], bool]) -> Iterator[None]:
    """Take over each signal for which `wanted(number, its handler)` holds, on the main thread."""
    usual = {}
    if threading.current_thread() is threading.main_thread():
        usual = {each: signal.getsignal(each) for each in SIGNALS}
        usual = {each: old for each, old in usual.items() if wanted(each, old)}
    try:
        for each in usual:
            signal.signal(each, lambda number, frame: handler(number))
        yield
    finally:
        for each, old in usual.items():
            signal.signal(each, old)


@contextmanager
def interrupts_deferred() -> Iterator[None]:
    """Put off, to the end of the block, any signal that has a handler in Python.

    Python drops an exception that is raised in a finalizer, and HDF5 turns one that is raised in a
    callback into an error of its own. h5py has both.
    """
    caught: list[int] = []
    try:
        with handling(caught.append, lambda number, usual: callable(usual)):
            yield
    finally:
        for number in caught:
            signal.raise_signal(number)
