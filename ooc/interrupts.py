"""Keeping Ctrl-C out of code that would lose it.

Python drops an exception that is raised in a finalizer, and HDF5 turns one that is raised in a
callback into an error of its own. h5py has both.
"""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


@contextmanager
def interrupts_deferred() -> Iterator[None]:
    """A signal that would raise KeyboardInterrupt inside the block does so at its end."""
    held = []
    if threading.current_thread() is threading.main_thread():
        held = [each for each in _SIGNALS if signal.getsignal(each) is signal.default_int_handler]
    caught: list[int] = []
    try:
        for each in held:
            signal.signal(each, lambda number, frame: caught.append(number))
        yield
    finally:
        for each in held:
            signal.signal(each, signal.default_int_handler)
        if caught:
            raise KeyboardInterrupt
