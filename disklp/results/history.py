"""Samples of a run, evenly spread and bounded in number."""

from typing import Any

MOST_SAMPLES = 1000


class History:
    """A run's samples. It takes all at first; when full, it keeps and takes every second one."""

    def __init__(self) -> None:
        self.samples: list[dict[str, Any]] = []
        self.pattern: list[list[int]] | None = None  # of the last basis factor
        self._offered = -1
        self._stride = 1

    def wants_next(self) -> bool:
        """Whether to `add` a sample now. Call it whenever one could be taken."""
        self._offered += 1
        return self._offered % self._stride == 0

    def add(self, sample: dict[str, Any]) -> None:
        self.samples.append(sample)
        if len(self.samples) == MOST_SAMPLES:
            del self.samples[1::2]
            self._stride *= 2
