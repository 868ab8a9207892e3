"""One call of METIS, in a child process.

During a call METIS installs handlers for SIGTERM and SIGABRT that jump into its own stack,
whichever thread gets the signal. It also holds the GIL, and cannot be stopped. A child keeps all
that away from the caller, and is simply killed when the work is given up.
"""

import functools
import importlib.util
import os
import signal
import socket
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import numpy as np

from ooc.budget import Array
from ooc.errors import Error
from ooc.system.interrupts import SIGNALS, interrupts_deferred, poll
from ooc.system.memory import count_child
from ooc.system.platform import system

_PROGRAM = Path(__file__).with_name("metis_child.py")
_POLL_EVERY = 0.02  # seconds
_INTERPRETER_BYTES = 24 << 20  # the child's Python, which is outside the budget as ours is


@functools.cache
def has_metis() -> bool:
    """Whether pymetis is installed. It has no wheel for some systems, which then do without."""
    return importlib.util.find_spec("pymetis") is not None


class MetisError(Error):
    """METIS could not be started, or gave no order."""

    def __init__(self, cause: str) -> None:
        super().__init__(f"nested dissection by METIS failed: {cause}")


class MetisProcess:
    """The connection to a child process that runs METIS.

    Call `send` with the graph's starts and then its neighbours, and then `receive`. METIS begins
    with `receive`, so a caller that has freed its graph by then never holds it beside METIS's own
    memory.
    """

    def __init__(self, child: subprocess.Popen[bytes], channel: socket.socket) -> None:
        self._child = child
        self._channel = channel
        channel.settimeout(_POLL_EVERY)

    def send(self, numbers: Array) -> None:
        for _ in self._transfer(lambda rest: system.send(self._channel, rest), numbers):
            pass

    def receive(self, position: Array, most_bytes: int) -> bool:
        """Run METIS and fill `position`. False as soon as the child outgrows `most_bytes`."""
        self.send(np.ones(1, np.uint8))
        for _ in self._transfer(self._channel.recv_into, position):
            if count_child(self._child.pid) > most_bytes + _INTERPRETER_BYTES:
                return False
        return True

    def _transfer(self, move: Callable[[memoryview], int], numbers: Array) -> Iterator[None]:
        """Send or receive the numbers, yielding after each piece and after each wait for one."""
        rest = numbers.data.cast("B")
        while rest:
            poll()
            has_ended = self._child.poll() is not None
            try:
                count = move(rest)
                has_ended = not count
            except TimeoutError:
                count = 0
            except ConnectionError:
                has_ended = True
            if has_ended:
                raise MetisError(self._cause_of_ending())
            rest = rest[count:]
            yield

    def _cause_of_ending(self) -> str:
        said = self._child.communicate()[1].decode(errors="replace").strip()
        if "alloc" in said or "MemoryError" in said:
            return "the system has run out of memory"
        if self._child.returncode < 0:
            return f"its process was ended ({signal.strsignal(-self._child.returncode)})"
        return said.rpartition("\n")[2] or "its process gave no order"


@contextmanager
def metis_process(nodes: int, ends: int) -> Iterator[MetisProcess]:
    """Start the child process. It has ended when the block has, however that ends."""
    with ExitStack() as cleanup:
        try:
            with interrupts_deferred():
                ours, theirs = socket.socketpair()
                cleanup.enter_context(ours)
                with theirs:
                    child = cleanup.enter_context(_start(nodes, ends, theirs))
                cleanup.callback(child.kill)
        except OSError as error:
            raise MetisError(f"its process cannot be started ({error.strerror})") from None
        yield MetisProcess(child, ours)


def _start(nodes: int, ends: int, channel: socket.socket) -> subprocess.Popen[bytes]:
    """Start the child with our signals blocked: one sent to the whole group is ours to act on."""
    paths = [path for path in sys.path if isinstance(path, str)]
    command = [_interpreter(), "-B", "-P", str(_PROGRAM), str(nodes), str(ends), *paths]
    environment = {
        name: value
        for name, value in os.environ.items()
        if name == "PYTHONHOME" or not name.startswith("PYTHON")  # some would flood the pipe
    }
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, SIGNALS)
    try:
        return subprocess.Popen(
            command,
            stdin=channel.fileno(),
            stdout=subprocess.DEVNULL,
            stderr=subprocess.PIPE,
            env=environment,
        )
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)


def _interpreter() -> str:
    """The Python to run. Where it is embedded, `sys.executable` is the host program instead."""
    if os.path.basename(sys.executable or "").lower().startswith("python"):
        return sys.executable
    return os.path.join(sys.base_exec_prefix, "bin", "python{}.{}".format(*sys.version_info))
