"""The limits of this process's control groups and their ancestors, in versions 1 and 2."""

import functools
import math
import re
from collections.abc import Callable, Iterator
from pathlib import Path, PurePosixPath

ROOT = Path("/")  # of /proc and /sys

_NO_LIMIT = 2**62  # version 1 writes a number above this
_MEMORY_LIMITS = ("memory.max", "memory.high", "memory.limit_in_bytes")
_RECLAIMABLE = ("active_file", "inactive_file", "slab_reclaimable")
_LEAST_UNDER_HIGH = 32 << 20  # a group above `memory.high` is only slowed: a small run may start


def memory_room(resident: Callable[[], int]) -> float:
    """The bytes that the groups could still give, or infinity. This process holds `resident`."""
    room = math.inf
    for folder in _limited(ROOT, "memory", _MEMORY_LIMITS):
        hard, high, hard_in_v1 = (_number(folder / name) for name in _MEMORY_LIMITS)
        held = max(_memory_held(folder), resident())
        room = min(room, min(hard, hard_in_v1) - held, max(high - held, _LEAST_UNDER_HIGH))
    return room


def processor_quota() -> float:
    """How many processors' time the groups may use, or infinity."""
    quota = math.inf
    for folder in _limited(ROOT, "cpu", ("cpu.max", "cpu.cfs_quota_us")):
        words = system_text(folder / "cpu.max").split() or [
            system_text(folder / f"cpu.cfs_{name}_us").strip() for name in ("quota", "period")
        ]
        if len(words) == 2 and all(word.isdecimal() and int(word) for word in words):
            quota = min(quota, int(words[0]) / int(words[1]))
    return quota


def task_room() -> float:
    """How many more threads and processes the groups may start, or infinity."""
    rooms = (
        _number(folder / "pids.max") - _number(folder / "pids.current", 0)
        for folder in _limited(ROOT, "pids", ("pids.max",))
    )
    return min(rooms, default=math.inf)


def system_text(path: str | Path) -> str:
    """A file of /proc or /sys; empty if it cannot be read."""
    try:
        with open(path, "rb", buffering=0) as file:
            return file.read().decode(errors="replace")
    except OSError:
        return ""


def _memory_held(folder: Path) -> float:
    """The bytes held by a group and those below it, less the caches that the kernel can drop."""
    used = _number(folder / "memory.current", 0) or _number(folder / "memory.usage_in_bytes", 0)
    figures = dict(re.findall(r"(\w+) (\d+)", system_text(folder / "memory.stat")))
    return used - sum(
        int(figures.get(f"total_{name}", figures.get(name, 0)))  # version 1 has both
        for name in _RECLAIMABLE
    )


@functools.cache
def _limited(root: Path, controller: str, limits: tuple[str, ...]) -> list[Path]:
    """The groups that set one of these. Finding them takes longer than reading a small model."""
    folders = sorted(set(_folders(root, controller)))
    return [each for each in folders if any(_number(each / name) < math.inf for name in limits)]


def _folders(root: Path, controller: str) -> Iterator[Path]:
    for controllers, name in re.findall(
        r"^\d+:([^:\n]*):(/.*)$", system_text(root / "proc/self/cgroup"), re.MULTILINE
    ):
        group = PurePosixPath(name)
        if ".." in group.parts or (controllers and controller not in controllers.split(",")):
            continue  # the first is a group outside our namespace
        for top, mounted_at in _mounts(root, controller if controllers else ""):
            if group.is_relative_to(top):
                below = group.relative_to(top)
                yield from (root / mounted_at.lstrip("/") / up for up in (below, *below.parents))


def _mounts(root: Path, controller: str) -> Iterator[tuple[str, str]]:
    """The group at the top of each mount, and its folder. Version 2 names no controller."""
    yield "/", f"/sys/fs/cgroup/{controller}"  # the usual place, which a sandbox may not list
    for top, folder, kind, options in re.findall(
        r"^\S+ \S+ \S+ (\S+) (\S+) .* - (cgroup2?) \S* (\S+)$",
        system_text(root / "proc/self/mountinfo"),
        re.MULTILINE,
    ):
        if controller in options.split(",") if controller else kind == "cgroup2":
            yield _unescaped(top), _unescaped(folder)


def _unescaped(path: str) -> str:
    return re.sub(r"\\([0-7]{3})", lambda octal: chr(int(octal[1], 8)), path)


def _number(path: Path, otherwise: float = math.inf) -> float:
    """The number that a file begins with. `max` and -1, which stand for no limit, are none."""
    digits = re.match(r"\d+", system_text(path))
    return int(digits[0]) if digits and int(digits[0]) < _NO_LIMIT else otherwise
