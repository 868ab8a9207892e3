"""How many threads this process can keep busy, and how many more it may start."""

import math
import os
import re
import resource
from pathlib import Path

from ooc.cgroups import processor_quota, system_text, task_room

_AMPLE = 1024  # more threads than any BLAS starts


def processors() -> int:
    """Those that this process may run on."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def default_threads() -> int:
    """One for each processor, but no more than the control groups' quota, rounded up."""
    return math.ceil(min(processors(), processor_quota()))


def threads_left() -> float:
    """Under `ulimit -u` and the control groups' limit on tasks, or infinity."""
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
