"""Where a run's time and I/O went."""

import time
from collections.abc import Mapping
from operator import attrgetter

from ooc.io.files import IOCounter

_ORDER = (
    *("reading", "presolve", "scaling", "ordering", "interior", "crossover", "iterations"),
    *(
        "reinversions",
        "passes",
        "checkpoints",
        "postsolve",
        "checking",
        "ranging",
        "writing",
        "other",
    ),
)
_FIGURES = ("bytes_read", "bytes_written", "reads", "writes", "seeks", "io_seconds", "seconds")
_counts = attrgetter("bytes_read", "bytes_written", "reads", "writes", "seeks", "seconds")


class Phases:
    """The time and I/O of each `with phases("name")`, less those of the phases inside it."""

    def __init__(self, io: Mapping[str, IOCounter]) -> None:
        self.current = "other"
        self._io = io
        self._sums: dict[str, list[float]] = {}
        self._since = time.monotonic()
        self._counted = self._counters()

    def __call__(self, name: str) -> "_Phase":
        return _Phase(self, name)

    def to_dict(self) -> dict[str, dict[str, float]]:
        self._change(self.current)
        met = sorted(self._sums, key=_ORDER.index)
        return {name: dict(zip(_FIGURES, self._sums[name], strict=True)) for name in met}

    def restart(self) -> None:
        """Forget the figures so far, and the time since they were last counted."""
        self._change(self.current)
        self._sums = {}

    def _change(self, name: str) -> None:
        now, counted = time.monotonic(), self._counters()
        if (sums := self._sums.get(self.current)) is None:
            sums = self._sums[self.current] = [0] * len(_FIGURES)
        sums[-1] += now - self._since
        if counted != self._counted:  # in core, it seldom is
            for k in range(len(_FIGURES) - 1):
                sums[k] += sum(new[k] for new in counted) - sum(old[k] for old in self._counted)
        self.current, self._since, self._counted = name, now, counted

    def _counters(self) -> list[tuple[float, ...]]:
        return list(map(_counts, list(self._io.values())))


class _Phase:
    """A block of one phase. A small solve has many, so it is no generator."""

    __slots__ = ("_name", "_outer", "_phases")

    def __init__(self, phases: Phases, name: str) -> None:
        self._phases, self._name = phases, name

    def __enter__(self) -> None:
        self._outer = self._phases.current
        if self._outer != self._name:
            self._phases._change(self._name)

    def __exit__(self, kind: object, error: object, traceback: object) -> None:
        if self._outer != self._name:
            self._phases._change(self._outer)
