"""What the operating system says of this process's memory."""

import resource
from pathlib import Path

from ooc.system.platform import system

_peak_with_child = 0


def available_memory() -> int:
    """The bytes this process could still take: under the machine, its control groups and ulimit."""
    return int(max(min(system.free_memory(), *ulimit_room()), 0))


def ulimit_room() -> tuple[float, float]:
    """The bytes left under `ulimit -v` and under `ulimit -d`: infinity where there is no limit."""
    return system.room_under(resource.RLIMIT_AS), system.room_under(resource.RLIMIT_DATA)


def resident_memory() -> int:
    return system.resident_memory()


def peak_resident_memory() -> int:
    """The most memory the process has had resident, in bytes, with any child that worked for it."""
    return max(system.peak_memory(), _peak_with_child)


def count_child(pid: int) -> int:
    """The most that a living child has had resident. It counts towards `peak_resident_memory`."""
    global _peak_with_child
    size = system.child_memory(pid)
    _peak_with_child = max(_peak_with_child, resident_memory() + size)
    return size


def is_in_memory(path: Path) -> bool:
    """Whether the file system of `path` keeps its files in RAM, as far as the system tells."""
    return system.is_in_memory(path)


def trim_heap() -> None:
    """Hand the system the pages that the C library has kept from freed memory, if it can."""
    system.trim_heap()
