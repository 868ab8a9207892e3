"""How many threads this process can keep busy, and how many more it may start."""

import math
import os
import re
import resource
from pathlib import Path

from ooc.sizes import MIB
from ooc.system.cgroups import processor_quota, system_text, task_room
from ooc.system.memory import ulimit_room

# A pool's further threads take one part in so many of the memory left, and of the threads left.
_MEMORY_SHARE, _TASK_SHARE = 8, 4
_HEAP_BYTES = 64 * MIB  # the address space that glibc sets aside for a thread's allocations
_AMPLE = 1024  # more threads than any BLAS starts


def processors() -> int:
    """The number of processors that this process may run on."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def usable_processors() -> int:
    """The number of processors, but no more than the control groups' quota, rounded up."""
    return math.ceil(min(processors(), processor_quota()))


def default_threads() -> int:
    """One thread for each usable processor, if the limits on the process leave room."""
    return fitted_threads(usable_processors(), 1, min(ulimit_room()), _HEAP_BYTES)


def fitted_threads(wanted: int, running: int, room: float, thread_bytes: int) -> int:
    """How large a pool of `running` threads may be, if each takes these bytes beside its stack."""
    stack = max(resource.getrlimit(resource.RLIMIT_STACK)[0], 8 * MIB)  # no limit is -1
    by_memory = 1 + room / _MEMORY_SHARE / (stack + thread_bytes)
    by_tasks = running + max(threads_left(), 0) / _TASK_SHARE
    return int(max(min(wanted, by_memory, by_tasks), 1))


def threads_left() -> float:
    """How many more threads `ulimit -u` and the control groups allow, or infinity."""
    limit = resource.getrlimit(resource.RLIMIT_NPROC)[0]
    if limit == resource.RLIM_INFINITY:
        return task_room()
    everyone = re.search(r"/(\d+)", system_text("/proc/loadavg"))
    left = limit - int(everyone[1]) if everyone else 0
    return min(task_room(), left if left >= _AMPLE else limit - _tasks_of_this_user())


def _tasks_of_this_user() -> int:
    ours = re.compile(rf"\nUid:\s*{os.getuid()}\s.*\nThreads:\s*(\d+)", re.DOTALL)
    found = (ours.search(system_text(each / "status")) for each in Path("/proc").glob("[0-9]*"))
    return sum(int(match[1]) for match in found if match)
