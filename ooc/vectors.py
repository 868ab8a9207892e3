"""Vectors of one length, worked on block by block, in core as far as they fit and else on disk."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np

from ooc.budget import Array
from ooc.factor_files.panels import PanelFile
from ooc.io.direct import PAGE, take_pages
from ooc.system.interrupts import poll
from ooc.team import Team
from ooc.workspace import Workspace

_PURPOSE = "the interior point's vectors"
LEAST_BLOCK = PAGE // 8  # so that each vector's part of a block is whole pages
LARGEST_BLOCK = 1 << 15
_LANES = 2  # one reads or writes while the other computes
# With fewer or shorter blocks, handing them to threads costs more than it saves.
_BLOCKS_FOR_THREADS, _LENGTH_FOR_THREADS = 3, 4096

Kernel = Callable[[Array, int], Any]


def vectors_bytes(count: int, length: int, block: int) -> tuple[int, int]:
    """What so many vectors take in core, and the least that they take while they are swept."""
    blocks = -(-length // block)
    whole = 8 * count * min(block, length) * blocks
    return whole, min(whole, _LANES * (8 * count * block + PAGE))


class Vectors:
    """`count` vectors that start as zeros. A block holds `block` entries of each, side by side.

    The first blocks stay in core, as many as `core` bytes hold. The others are in the work file
    `name`, and pass through buffers that are taken on first use and given back by `release`.
    """

    def __init__(
        self, name: str, count: int, length: int, block: int, core: int, workspace: Workspace
    ) -> None:
        self.length, self._block, self._budget = (
            length,
            max(min(block, length), 1),
            workspace.budget,
        )
        self._blocks, self._size = -(-length // self._block), 8 * count * self._block
        held = self._blocks if self._blocks == 1 else min(max(core, 0) // self._size, self._blocks)
        memory = self._budget.take(held * count * self._block, np.float64, _PURPOSE)
        self._held = memory.reshape(held, count, self._block)
        self.disk_bytes = (self._blocks - held) * self._size
        self._file = None
        if self.disk_bytes:
            self._file = PanelFile(name, self.disk_bytes, workspace, kind="vectors")
        self._buffers: list[Array] = []
        waits = bool(self.disk_bytes) and workspace.page == PAGE  # for the disk, with direct I/O
        is_long = waits or self._block >= _LENGTH_FOR_THREADS
        self._is_for_threads = is_long and self._blocks >= _BLOCKS_FOR_THREADS

    def sweep(
        self,
        kernel: Kernel,
        reads: Iterable[int],
        writes: Iterable[int] = (),
        threads: int = 1,
        tick: Callable[[], None] = poll,
    ) -> list[Any]:
        """Call `kernel(block, first)` on each block, and return what the calls do, in order.

        `block[k]` is vector k from entry `first` on. Only the vectors of `reads` are sure to be
        there, and each of `writes` that is not among them must be set in full. Calls may overlap,
        on up to so many `threads`.
        """
        results: list[Any] = [None] * self._blocks
        if self._file is not None:
            reads, writes, threads = _runs(reads), _runs(writes), len(self._lanes())

        def work(lane: int, number: int) -> None:
            first, is_held = number * self._block, number < len(self._held)
            block = self._held[number] if is_held else self._buffers[lane]
            self._move(number, block, () if is_held else reads, writing=False)
            results[number] = kernel(block[:, : self.length - first], first)
            self._move(number, block, () if is_held else writes, writing=True)

        Team(threads if self._is_for_threads else 1, tick).run(self._blocks, work)
        return results

    def in_order(
        self, reads: Iterable[int], writes: Iterable[int] = ()
    ) -> Iterator[tuple[Array, int]]:
        """The arguments that `sweep` gives its kernel, one block after another."""
        read, written = _runs(reads), _runs(writes)
        for number in range(self._blocks):
            first, is_held = number * self._block, number < len(self._held)
            block = self._held[number] if is_held else self._lanes()[0]
            self._move(number, block, () if is_held else read, writing=False)
            yield block[:, : self.length - first], first
            self._move(number, block, () if is_held else written, writing=True)

    def release(self) -> None:
        self._buffers = []

    def close(self) -> None:
        file, self._file, self._buffers = self._file, None, []
        if file is not None:
            file.close()

    def _lanes(self) -> list[Array]:
        while len(self._buffers) < _LANES:
            memory = take_pages(self._budget, self._size, _PURPOSE)
            self._buffers.append(memory.view(np.float64).reshape(-1, self._block))
        return self._buffers

    def _move(self, number: int, block: Array, runs: Iterable[Any], writing: bool) -> None:
        for run in runs:
            assert self._file is not None
            address = (number - len(self._held)) * self._size + 8 * run.start * self._block
            (self._file.write if writing else self._file.read_into)(address, block[run])


def _runs(numbers: Iterable[int]) -> list[Any]:
    """The slices of adjacent numbers."""
    runs: list[slice] = []
    for number in sorted(numbers):
        joins = runs and runs[-1].stop >= number
        runs.append(slice(runs.pop().start if joins else number, number + 1))
    return runs
