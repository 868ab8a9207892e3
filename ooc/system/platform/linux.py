"""Linux's own calls, with glibc or musl.

Memory is read from /proc, not through psutil. That knows neither the peak nor the control groups,
and takes longer to import than a small model takes to solve.
"""

import fcntl
import math
import os
import re
import resource
import signal
from contextlib import suppress
from pathlib import Path

from ooc.system.platform import cgroups
from ooc.system.platform.cgroups import system_text
from ooc.system.platform.posix import Posix, c_function, soft_limit

_ACL = "system.posix_acl_access"
_PR_SET_PDEATHSIG = 1
_AMPLE_THREADS = 1024  # more than any BLAS starts


class Linux(Posix):
    name = "linux"
    _usage_is_own = False

    def set_direct(self, descriptor: int, direct: bool) -> None:
        """Set or clear O_DIRECT. At `open`, a refusal would come after the file had been made."""
        _set_flag(descriptor, os.O_DIRECT, direct)

    def skip_access_times(self, descriptor: int) -> None:
        """Set O_NOATIME, or the first read after each write would go through the disk's journal.

        Only a file's owner may ask for this, and some mounts assign another: so not at `open`.
        """
        with suppress(OSError):
            _set_flag(descriptor, os.O_NOATIME, True)

    def copy_access_list(self, path: Path, descriptor: int) -> None:
        if _ACL in os.listxattr(path):
            os.setxattr(descriptor, _ACL, os.getxattr(path, _ACL))
        else:
            os.removexattr(descriptor, _ACL)  # the folder may have handed one down

    def is_in_memory(self, path: Path) -> bool:
        try:
            device = path.stat().st_dev
        except OSError:
            return False
        mount = rf"^\d+ \d+ {os.major(device)}:{os.minor(device)} .* - (tmpfs|ramfs|devtmpfs) "
        return re.search(mount, system_text("/proc/self/mountinfo"), re.MULTILINE) is not None

    def free_memory(self) -> float:
        free = _kilobytes("/proc/meminfo", "MemAvailable") or super().free_memory()
        return min(free, cgroups.memory_room(self.resident_memory))

    def resident_memory(self) -> int:
        return _kilobytes("/proc/self/status", "VmRSS") or super().resident_memory()

    def peak_memory(self) -> int:
        # POSIX's figure comes second: on Linux it starts from the peak of the parent process.
        # Once the two have agreed, it serves alone, since it is much quicker to read.
        usage = super().peak_memory()
        own = 0 if self._usage_is_own else _kilobytes("/proc/self/status", "VmHWM")
        self._usage_is_own |= own >= usage
        return own or usage

    def child_memory(self, pid: int) -> int:
        return _kilobytes(f"/proc/{pid}/status", "VmHWM")

    def trim_heap(self) -> None:
        if trim := c_function("malloc_trim"):  # musl has none, and keeps little
            trim(0)

    def _counted_under(self, kind: int) -> int:
        return _kilobytes("/proc/self/status", "VmSize" if kind == resource.RLIMIT_AS else "VmData")

    def processors(self) -> int:
        return len(os.sched_getaffinity(0))

    def processor_quota(self) -> float:
        return cgroups.processor_quota()

    def threads_left(self) -> float:
        """On Linux, `ulimit -u` counts threads, and so may a control group."""
        if (limit := soft_limit(resource.RLIMIT_NPROC)) == math.inf:
            return cgroups.task_room()
        everyone = re.search(r"/(\d+)", system_text("/proc/loadavg"))
        left = limit - int(everyone[1]) if everyone else 0
        left = left if left >= _AMPLE_THREADS else limit - _tasks_of_this_user()
        return min(cgroups.task_room(), left)

    def end_with_parent(self) -> None:
        from ctypes import c_ulong

        if prctl := c_function("prctl"):
            prctl(_PR_SET_PDEATHSIG, c_ulong(signal.SIGKILL))


def _set_flag(descriptor: int, flag: int, is_set: bool) -> None:
    flags = fcntl.fcntl(descriptor, fcntl.F_GETFL) & ~flag
    fcntl.fcntl(descriptor, fcntl.F_SETFL, flags | flag if is_set else flags)


def _kilobytes(path: str, field: str) -> int:
    """A `field: N kB` line of a file in /proc, in bytes; zero if there is none."""
    match = re.search(rf"\n{field}:\s*(\d+)", "\n" + system_text(path))
    return int(match[1]) * 1024 if match else 0


def _tasks_of_this_user() -> int:
    ours = re.compile(rf"\nUid:\s*{os.getuid()}\s.*\nThreads:\s*(\d+)", re.DOTALL)
    found = (ours.search(system_text(each / "status")) for each in Path("/proc").glob("[0-9]*"))
    return sum(int(match[1]) for match in found if match)
