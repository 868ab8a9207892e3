"""What the operating system says of this process's memory."""

import math
import os
import re
import resource
import sys
from pathlib import Path

from ooc.system.cgroups import memory_room, system_text

_usage_is_own = False
_peak_with_child = 0


def available_memory() -> int:
    """The bytes this process could still take: under the machine, its control groups and ulimit."""
    free = _kilobytes(system_text("/proc/meminfo"), "MemAvailable")
    free = free or os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    return int(max(min(free, memory_room(resident_memory), *ulimit_room()), 0))


def ulimit_room() -> tuple[float, float]:
    """The bytes left under `ulimit -v` and under `ulimit -d`: infinity where there is no limit."""
    return _room(resource.RLIMIT_AS, "VmSize"), _room(resource.RLIMIT_DATA, "VmData")


def resident_memory() -> int:
    return _kilobytes(system_text("/proc/self/status"), "VmRSS")


def peak_resident_memory() -> int:
    """The most memory the process has had resident, in bytes, with any child that worked for it."""
    # ru_maxrss comes second: on Linux it starts from the peak of the parent process.
    # Once the two have agreed, it serves alone, since it is much quicker to read.
    global _usage_is_own
    unit = 1 if sys.platform == "darwin" else 1024
    usage = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit
    own = 0 if _usage_is_own else _kilobytes(system_text("/proc/self/status"), "VmHWM")
    _usage_is_own |= own >= usage
    return max(own or usage, _peak_with_child)


def count_child(pid: int) -> int:
    """The most that a living child has had resident. It counts towards `peak_resident_memory`."""
    global _peak_with_child
    size = _kilobytes(system_text(f"/proc/{pid}/status"), "VmHWM")
    _peak_with_child = max(_peak_with_child, resident_memory() + size)
    return size


def is_in_memory(path: Path) -> bool:
    """Whether the file system of `path` keeps its files in RAM, as far as the system tells."""
    try:
        device = path.stat().st_dev
    except OSError:
        return False
    mount = rf"^\d+ \d+ {os.major(device)}:{os.minor(device)} .* - (tmpfs|ramfs|devtmpfs) "
    return re.search(mount, system_text("/proc/self/mountinfo"), re.MULTILINE) is not None


def trim_heap() -> None:
    """Hand the system the pages that the C library has kept from freed memory, if it can."""
    import ctypes

    if (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)) is not None:
        trim(0)


def _room(kind: int, field: str) -> float:
    if (limit := resource.getrlimit(kind)[0]) == resource.RLIM_INFINITY:
        return math.inf
    return limit - _kilobytes(system_text("/proc/self/status"), field)


def _kilobytes(text: str, field: str) -> int:
    """A `field: N kB` line of a file in /proc, in bytes; zero if there is none."""
    match = re.search(rf"\n{field}:\s*(\d+)", "\n" + text)
    return int(match[1]) * 1024 if match else 0
