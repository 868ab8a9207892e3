"""What the operating system says of this process's memory."""

import functools
import os
import re
import resource
import sys
from collections.abc import Iterator
from pathlib import Path

_peak_with_child = 0


def available_memory() -> int:
    """The bytes this process could still take, under the machine's and its container's limits."""
    free = _kilobytes(_text("/proc/meminfo"), "MemAvailable")
    free = free or os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    limits = [(limit, "VmRSS") for limit in _own_container_limits()]
    for kind, field in ((resource.RLIMIT_AS, "VmSize"), (resource.RLIMIT_DATA, "VmData")):
        limit = resource.getrlimit(kind)[0]
        if limit != resource.RLIM_INFINITY:
            limits.append((limit, field))
    status = _text("/proc/self/status") if limits else ""
    return max(min([free, *(limit - _kilobytes(status, field) for limit, field in limits)]), 0)


def resident_memory() -> int:
    return _kilobytes(_text("/proc/self/status"), "VmRSS")


def peak_resident_memory() -> int:
    """The most memory the process has had resident, in bytes, with any child that worked for it."""
    # ru_maxrss comes second: on Linux it starts from the peak of the parent process.
    unit = 1 if sys.platform == "darwin" else 1024
    own = _kilobytes(_text("/proc/self/status"), "VmHWM")
    return max(own or resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit, _peak_with_child)


def count_child(pid: int) -> int:
    """The most that a living child has had resident. It counts towards `peak_resident_memory`."""
    global _peak_with_child
    size = _kilobytes(_text(f"/proc/{pid}/status"), "VmHWM")
    _peak_with_child = max(_peak_with_child, resident_memory() + size)
    return size


def is_in_memory(path: Path) -> bool:
    """Whether the file system of `path` keeps its files in RAM, as far as the system tells."""
    try:
        device = path.stat().st_dev
    except OSError:
        return False
    mount = rf"^\d+ \d+ {os.major(device)}:{os.minor(device)} .* - (tmpfs|ramfs|devtmpfs) "
    return re.search(mount, _text("/proc/self/mountinfo"), re.MULTILINE) is not None


def trim_heap() -> None:
    """Hand the system the pages that the C library has kept from freed memory, if it can."""
    import ctypes

    if (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)) is not None:
        trim(0)


@functools.cache
def _own_container_limits() -> tuple[int, ...]:
    """Read once in a process: finding them takes longer than reading a small model."""
    return tuple(_container_limits())


def _container_limits(
    membership: Path = Path("/proc/self/cgroup"), root: Path = Path("/sys/fs/cgroup")
) -> Iterator[int]:
    """The limits on this process's control group and its ancestors, in versions 1 and 2."""
    for line in _text(membership).splitlines():
        _, controllers, group = line.split(":", 2)
        if controllers == "":
            top, name = root, "memory.max"
        elif "memory" in controllers.split(","):
            top, name = root / "memory", "memory.limit_in_bytes"
        else:
            continue
        path = Path(group.lstrip("/"))
        for folder in (path, *path.parents):
            limit = _text(top / folder / name).strip()
            if limit.isdigit():
                yield int(limit)


def _kilobytes(text: str, field: str) -> int:
    """A `field: N kB` line of a file in /proc, in bytes; zero if there is none."""
    match = re.search(rf"\n{field}:\s*(\d+)", "\n" + text)
    return int(match[1]) * 1024 if match else 0


def _text(path: str | Path) -> str:
    try:
        with open(path, "rb", buffering=0) as file:
            return file.read().decode(errors="replace")
    except OSError:
        return ""
