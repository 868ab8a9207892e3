"""The factor of a matrix with a fixed symmetric pattern, in a fixed amount of core.

It is LDLᵀ, or for a plan of two planes the LDU of an unsymmetric matrix.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from factor.ordering.analysis import Analysis
from factor.symmetric import dense, sweeps
from factor.symmetric.entries import Entries
from factor.symmetric.free_pivots import FreeRule
from factor.symmetric.numeric import Numeric
from factor.symmetric.panel import PivotRule
from factor.symmetric.sizing import Plan
from factor.symmetric.storage import PURPOSE, Records, take_buffer
from factor.symmetric.stored import StoredFactor
from factor.symmetric.supernodes import Supernodes
from factor.symmetric.symbolic import write_rows
from factor.triplets import SymmetricSource
from ooc.budget import Array
from ooc.factor_files.panels import PanelFile
from ooc.system.blas import serial_blas
from ooc.system.interrupts import poll
from ooc.system.memory import trim_heap
from ooc.workspace import Workspace

_WORTH_TRIMMING = 4 << 20  # bytes
_NO_SHIFT = np.empty(0)


def figures_of(analysis: Analysis) -> dict[str, Any]:
    """An analysis's part of a factor's statistics."""
    figures = {"ordering": analysis.ordering, "elements": analysis.elements}
    return figures | {"multiply_adds": analysis.work, "dense_rows": analysis.dense}


class SymmetricFactor(StoredFactor):
    """A factor that is made as its `plan` says. Call `load`, then `factorize`, then `solve`.

    Vectors are in the matrix's own order. `replaced` counts the pivots that the latest
    factorization has replaced. Whatever the threads, the results are the same to the last bit.
    """

    def __init__(
        self,
        source: SymmetricSource,
        tree: Supernodes,
        signs: Array | None,
        plan: Plan,
        workspace: Workspace,
        threads: int,
    ) -> None:
        """`signs` (int8) are those of the pivots: None if all are positive."""
        dense.load()
        self.plan, self.units, self.size, self.replaced = plan, plan.units, plan.size, 0
        self._workspace, self._budget, self._threads = workspace, workspace.budget, threads
        self._entries: Entries | None = None
        self._numeric: Numeric | None = None
        self._is_factored = False
        self._files: list[PanelFile] = []
        try:
            further = plan.disk_bytes
            for name, sizes in (("panels", plan.panels), ("fronts", plan.fronts)) * plan.spills:
                further -= sizes.total
                self._files.append(PanelFile(name, max(sizes.total, 8), workspace, further))
            files: list[PanelFile | None] = [*self._files, None, None]
            self._panels = Records(plan.panels, files[0], self._budget)
            self._fronts = Records(plan.fronts, files[1], self._budget)
            write_rows(source, tree, signs, self._panels, self._fronts, self._budget)
        except BaseException:
            self.close()
            raise
        plan.units.flags = None

    def load(self, source: SymmetricSource) -> None:
        """Take a matrix in, for the next factorizations. If it is refused, the last one stays.

        Either way there is then no factor.
        """
        self.release(keep_factor=False)
        plan = self.plan  # a matrix with more entries than it allows for must leave room to work
        most = max(12 * plan.entries, self._budget.available - plan.working_bytes - 8 * plan.size)
        entries = Entries(source, self._panels, plan.piece, most, self._workspace)
        if self._entries is not None:
            self._entries.discard()
        self._entries = entries
        self._trim()

    def factorize(
        self,
        rule: PivotRule | FreeRule,
        most_replaced: float = math.inf,
        shift: Array = _NO_SHIFT,
        tick: Callable[[], None] = poll,
    ) -> None:
        """Factorize the matrix, with `shift` added to its diagonal.

        If more pivots fail the rule than `most_replaced`, it raises BadPivot. After an error there
        is no factor.
        """
        assert self._entries is not None
        self._is_factored = False
        numeric = self._ready()
        with serial_blas(self._threads) as threads:
            self.replaced = numeric.factorize(
                self._entries, shift, rule, most_replaced, threads, tick
            )
        self._is_factored = True

    @property
    def progress(self) -> float:
        """The share of the units that the factorization under way has finished."""
        return self._numeric.done / len(self.units.table) if self._numeric else 0.0

    def changes(self) -> Array:
        """What the latest factorization with free pivots has noted, as `FreePivots` lists it."""
        assert self._numeric is not None
        return np.concatenate([lane.work.free.changes() for lane in self._numeric.lanes])

    def release(self, keep_factor: bool = True) -> None:
        """Give back the work space and the window, until they are needed again."""
        self._is_factored &= keep_factor
        if self.plan.spills and (self._numeric is not None or len(self._panels.window)):
            if self._is_factored and self._numeric is not None:
                self._panels.move_window(writing=True)
            self._panels.held, self._panels.window = range(0), np.empty(0, np.uint8)
            self._numeric = None
            self._trim()
        self._numeric, self._work = None, _NO_SHIFT

    def make_room(self, size: int) -> None:
        """Give up to so many bytes of the window back to the budget, for good."""
        plan = self.plan
        if size > 0 and plan.window > plan.least_window:
            self.release()
            plan.window = max(plan.window - plan.panels.padded(size), plan.least_window)
            self._ready()

    def statistics(self) -> dict[str, Any]:
        plan, table = self.plan, self.plan.units.table
        window = plan.window if plan.spills else plan.panels.total
        return {
            "kind": "ldl" if self.units.planes == 1 else "lu",
            "panels": int(table["panels"].sum(dtype=np.int64)),
            "units": len(table),
            "windows": math.ceil(plan.panels.total / max(window, plan.panels.largest)),
            "peak_elements_in_core": (window + plan.lanes * plan.lane_buffers[0]) // 8,
            "peak_elements_on_disk": plan.panels.total // 8 * plan.spills,
            "replaced_pivots": self.replaced,
        }

    def close(self) -> None:
        files, self._files = self._files, []
        entries, self._entries = self._entries, None
        try:
            if files and self._workspace.keep:
                self.release()
        finally:
            for file in files:
                file.close()
            if entries is not None:
                entries.close()

    def _buffers(self) -> list[tuple[Array, Array]]:
        return [(lane.panels, lane.piece) for lane in self._ready().lanes]

    def _ready(self) -> Numeric:
        """The work space, taken anew after `release`."""
        if self._numeric is None:
            plan, panels, units = self.plan, self._panels, self.plan.units
            self.release()  # what an interrupted call has taken
            if plan.spills:
                panels.window = take_buffer(self._budget, plan.window, plan.page)
            numeric = Numeric(plan, panels, self._fronts, self._budget)
            length = sweeps.work_length(units.widest, units.tallest, 1)
            self._work = self._budget.take(length, np.float64, PURPOSE)
            if self._is_factored:
                panels.held = numeric.last_held
                try:
                    panels.move_window(writing=False)
                except BaseException:
                    panels.held = range(0)
                    raise
            self._numeric = numeric
        return self._numeric

    def _trim(self) -> None:
        """What the C library keeps of freed arrays would count on top of the next ones."""
        if self.plan.bytes > _WORTH_TRIMMING:
            trim_heap()
