"""What any POSIX system offers. Linux and macOS replace the calls that they do better."""

import errno
import fcntl
import functools
import importlib
import math
import os
import resource
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import socket

# How file systems say that they lack a call. NFS and CIFS let Linux's own ENOTSUPP, 524, out.
UNSUPPORTED = frozenset(
    (errno.EINVAL, errno.EOPNOTSUPP, errno.ENOTSUP, errno.ENOTTY, errno.ENOSYS, errno.EPERM, 524)
)


class Posix:
    """The system's calls. A failure is an OSError, and all sizes are in bytes.

    POSIX says little of memory, so psutil is asked where it is installed.
    """

    name = "posix"

    # Files

    def set_direct(self, descriptor: int, direct: bool) -> None:
        """Make an open file's reads and writes bypass the page cache, or use it again."""
        if direct:
            raise OSError(errno.ENOTSUP, "POSIX has no direct I/O")

    def drop_pages(self, descriptor: int, end: int = 0) -> None:
        """Ask the system to forget a file's clean pages: those before `end`, or else all."""
        with suppress(OSError):
            if hasattr(os, "posix_fadvise"):
                os.posix_fadvise(descriptor, 0, end, os.POSIX_FADV_DONTNEED)

    def skip_access_times(self, descriptor: int) -> None:
        """Keep a file's reads from being recorded, if the system allows it."""

    def reserve(self, descriptor: int, offset: int, size: int) -> None:
        """Give these bytes of a file their space on the disk. The file grows if need be."""
        if not hasattr(os, "posix_fallocate"):
            raise OSError(errno.ENOTSUP, "this system cannot reserve space")
        os.posix_fallocate(descriptor, offset, size)

    def sync(self, descriptor: int) -> None:
        """Return once a file's contents, or a folder's names, would outlast a loss of power."""
        os.fsync(descriptor)

    def try_lock(self, descriptor: int) -> bool:
        """Lock an open file against all others, of this process too. False if one has the lock.

        This is `flock`, which every supported system has. POSIX's own record locks would not do:
        they belong to the process, which loses them when any thread closes the same file.
        """
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            return False
        return True

    def unlock(self, descriptor: int) -> None:
        fcntl.flock(descriptor, fcntl.LOCK_UN)

    def copy_access_list(self, path: Path, descriptor: int) -> None:
        """Give an open file the access list of `path`, where the system lets us read one."""

    def is_in_memory(self, path: Path) -> bool:
        """Whether the file system of `path` keeps its files in RAM, as far as the system tells."""
        return False

    def cache_folder(self) -> Path:
        """Where the user's programs keep files that can be made again."""
        return Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))

    # Memory

    def free_memory(self) -> float:
        """What this process could take without swapping. Without psutil, half of the machine's."""
        if psutil := _psutil():
            return int(psutil.virtual_memory().available)
        return os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") // 2

    def resident_memory(self) -> int:
        """What this process has in RAM. Without psutil, the most that it has had."""
        return _memory_of(os.getpid(), "rss") or self.peak_memory()

    def peak_memory(self) -> int:
        """The most that this process has had in RAM."""
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024

    def child_memory(self, pid: int) -> int:
        """What a living child has in RAM, or better the most that it has had. Zero if unknown."""
        return _memory_of(pid, "rss")

    def room_under(self, kind: int) -> float:
        """What is left under RLIMIT_AS or RLIMIT_DATA: infinity where there is no limit."""
        if (limit := soft_limit(kind)) == math.inf:
            return math.inf
        return limit - self._counted_under(kind)

    def trim_heap(self) -> None:
        """Hand the system the pages that the C library has kept from freed memory, if it can."""

    def _counted_under(self, kind: int) -> int:
        field = "vms" if kind == resource.RLIMIT_AS else "data"
        return _memory_of(os.getpid(), field) or self.resident_memory()

    # Processes

    def processors(self) -> int:
        """The number of processors that this process may run on."""
        return os.cpu_count() or 1

    def processor_quota(self) -> float:
        """How many processors' time this process may use, or infinity."""
        return math.inf

    def threads_left(self) -> float:
        """How many more threads this process may start, or infinity."""
        return math.inf

    def end_with_parent(self) -> None:
        """Have this process killed when its parent dies, if the system can do that."""

    def send(self, channel: "socket.socket", data: memoryview) -> int:
        """Send what fits. A reader that has gone gives an error, and never SIGPIPE."""
        from socket import MSG_NOSIGNAL

        return channel.send(data, MSG_NOSIGNAL)


def soft_limit(kind: int) -> float:
    """The limit that `ulimit` shows for a resource, or infinity."""
    limit = resource.getrlimit(kind)[0]
    return math.inf if limit == resource.RLIM_INFINITY else limit


def c_function(name: str) -> Any:
    """A function of the C library, or None if this one lacks it."""
    import ctypes

    return getattr(ctypes.CDLL(None), name, None)


@functools.cache
def _psutil() -> Any:
    try:
        return importlib.import_module("psutil")
    except ImportError:
        return None


def _memory_of(pid: int, field: str) -> int:
    """A field of psutil's `memory_info`; zero if it cannot be had."""
    if psutil := _psutil():
        with suppress(psutil.Error):
            return int(getattr(psutil.Process(pid).memory_info(), field, 0))
    return 0
