"""How many threads this process can keep busy, and how many more it may start."""

import math
import resource

from ooc.sizes import MIB
from ooc.system.memory import ulimit_room
from ooc.system.platform import system
from ooc.system.platform.posix import soft_limit

# A pool's further threads take one part in so many of the memory left, and of the threads left.
_MEMORY_SHARE, _TASK_SHARE = 8, 4
_HEAP_BYTES = 64 * MIB  # the address space that glibc sets aside for a thread's allocations
_USUAL_STACK = 8 * MIB


def usable_processors() -> int:
    """The number of processors, but no more than the control groups' quota, rounded up."""
    return math.ceil(min(system.processors(), system.processor_quota()))


def default_threads() -> int:
    """One thread for each usable processor, if the limits on the process leave room."""
    return fitted_threads(usable_processors(), 1, min(ulimit_room()), _HEAP_BYTES)


def fitted_threads(wanted: int, running: int, room: float, thread_bytes: int) -> int:
    """How large a pool of `running` threads may be, if each takes these bytes beside its stack."""
    stack = soft_limit(resource.RLIMIT_STACK)
    stack = _USUAL_STACK if stack == math.inf else max(stack, _USUAL_STACK)
    by_memory = 1 + room / _MEMORY_SHARE / (stack + thread_bytes)
    by_tasks = running + max(system.threads_left(), 0) / _TASK_SHARE
    return int(max(min(wanted, by_memory, by_tasks), 1))
