"""How a factor is cut into units, and what it takes of the core that it is given."""

import math
from dataclasses import dataclass

from factor.symmetric.entries import loading_bytes, piece_bytes
from factor.symmetric.panel import PanelWork
from factor.symmetric.storage import RecordSizes, buffer_bytes, front_lengths, panel_lengths
from factor.symmetric.supernodes import Supernodes
from factor.symmetric.sweeps import work_length
from factor.symmetric.symbolic import symbolic_bytes
from factor.symmetric.units import UNIT, Units, extent
from ooc.budget import CoreBudget
from ooc.io.direct import PAGE
from ooc.sizes import KIB, MIB

_HIGHEST_FRONT = 768  # beyond it, panels that threads share are faster
_LEAST_WIDTH = 4  # of the tallest panel
_LARGEST_PANEL = 8 * MIB  # so that a saved factor can be solved from in a small budget
_PARTS = 10  # out of core, a panel takes at most one part in so many
# A unit is large enough that handing it to a thread or a disk costs little, but there are enough of
# them to go round.
_SMALL_UNIT, _LARGE_UNIT, _ENOUGH_UNITS = 256 * KIB, 4 * MIB, 32
_UNIT_FOR_THREADS = 128 * KIB  # a smaller one is not worth handing over, unless it waits for a disk
_TABLE_BYTES = UNIT.itemsize + 28  # for each unit, with the places of its records and entries
_READING_LANES = 3  # one computes, and the disk has the next read waiting when it ends one


@dataclass
class Plan:
    """A factor's units, and its memory: `lanes` threads' work space, and a `window` of bytes.

    If it `spills`, all records are on the disk, and the window holds the last of them.
    """

    units: Units
    panels: RecordSizes
    fronts: RecordSizes
    size: int  # the order of the matrix
    entries: int  # on and below its diagonal, or with two planes all
    spills: bool
    window: int = 0
    lanes: int = 1

    @property
    def page(self) -> int:
        return self.panels.page

    @property
    def least_window(self) -> int:
        return self.panels.largest if self.spills and self.panels.top else 0

    @property
    def piece(self) -> int:
        """The bytes in which entries are read from the disk.

        In core that happens only to a matrix for which there was no room beside the one before.
        """
        most = self.panels.largest // 4
        return piece_bytes(most if self.spills else min(most, 3 * self.entries), self.page)

    @property
    def lane_buffers(self) -> tuple[int, int, int]:
        sizes = self.panels.largest, self.fronts.largest, self.piece
        return sizes if self.spills else (0, 0, 0)

    @property
    def lane_bytes(self) -> int:
        units = self.units
        buffers = sum(buffer_bytes(size, self.page) for size in self.lane_buffers)
        stacks = 8 * units.planes * (units.inner_stack + units.detached)
        return buffers + PanelWork.layout(units).bytes + stacks

    @property
    def kept_bytes(self) -> int:
        """What it holds from first to last."""
        tables = _TABLE_BYTES * (len(self.units.table) + 1)
        stored = self.panels.total + self.fronts.total + 12 * self.entries
        return tables + (0 if self.spills else stored)

    @property
    def working_bytes(self) -> int:
        """What it holds beside that, except while a matrix is being loaded."""
        units = self.units
        shared = 8 * (
            units.planes * units.shared_stack + work_length(units.widest, units.tallest, 1)
        )
        return shared + self.lanes * self.lane_bytes + buffer_bytes(self.window, self.page)

    @property
    def loading_bytes(self) -> int:
        buffers = self.piece, self.panels.largest_head * self.spills
        needed = loading_bytes(self.size, self.units.tallest)
        return needed + sum(buffer_bytes(size, self.page) for size in buffers)

    @property
    def bytes(self) -> int:
        return self.kept_bytes + max(self.working_bytes, self.loading_bytes)

    def building_bytes(self, tree: Supernodes) -> int:
        """The most that it takes while it is made, with the tree."""
        heads = (self.panels.largest_head,) * 2 + (self.fronts.largest_head,)
        buffers = sum(buffer_bytes(size * self.spills, self.page) for size in heads)
        symbolic = symbolic_bytes(self.size, self.units) + buffers + len(tree.parent) + 1
        cutting = Units.layout(len(tree.parent)).bytes
        return tree.bytes + self.kept_bytes + max(symbolic, cutting)

    @property
    def disk_bytes(self) -> int:
        return (self.panels.total + self.fronts.total + 12 * self.entries) * self.spills


class Planner:
    """The plans for one tree. Direct I/O needs records to start at multiples of `page`."""

    def __init__(
        self, tree: Supernodes, entries: int, page: int, budget: CoreBudget, planes: int = 1
    ) -> None:
        self._tree, self._entries, self._page, self._budget = tree, entries, page, budget
        self._planes, (tallest, total) = planes, extent(tree)
        self._total = planes * total
        # Smaller panels than this would save less than their tables take.
        least = max(
            8 * planes * _LEAST_WIDTH * tallest, math.isqrt(_TABLE_BYTES * self._total), 2 * KIB
        )
        self._least_limit = _power_of_two(2 * least - 1)

    def least(self) -> tuple[int, int]:
        """The least `core` and `building` that a plan can do with."""
        plan = self._spilled(self._least_limit)
        needs = plan.bytes, plan.building_bytes(self._tree)
        if self._total < needs[0]:
            del plan
            plan = self._in_core()
            return min(needs, (plan.bytes, plan.building_bytes(self._tree)), key=max)
        return needs

    def least_disk_bytes(self) -> int:
        """The disk space of the plan that takes least core."""
        return self._spilled(self._least_limit).disk_bytes

    def plan(self, core: int, building: int, threads: int, kept: float = math.inf) -> Plan:
        """The best plan that takes at most `core` bytes, and `building` while it is made.

        It holds at most `kept` bytes after `release`. If none fits, this is the least on disk.
        """
        if self._total < min(core, kept):
            plan = self._in_core()
            fits = plan.bytes <= core and plan.kept_bytes <= kept
            if fits and plan.building_bytes(self._tree) <= building:
                spare = core - plan.kept_bytes - plan.working_bytes
                plan.lanes += min(min(threads, len(plan.units.table)) - 1, spare // plan.lane_bytes)
                return plan
            del plan
        limit = max(min(_power_of_two(core // _PARTS), _LARGEST_PANEL), self._least_limit)
        while True:
            plan = self._spilled(limit)
            fits = plan.bytes <= core and plan.building_bytes(self._tree) <= building
            # The units, and so the result, must not depend on the threads: two are allowed for.
            fits &= plan.working_bytes + plan.lane_bytes <= 0.6 * core
            if fits or limit == self._least_limit:
                break
            del plan
            limit //= 2
        spare = max(core - plan.kept_bytes - plan.working_bytes, 0)
        wanted = max(threads, 2 if plan.panels.top > spare else _READING_LANES)
        if plan.panels.largest < _UNIT_FOR_THREADS and self._page < PAGE:
            wanted = 1
        plan.lanes += min(wanted - 1, int(0.6 * spare) // plan.lane_bytes)
        plan.window += max(core - plan.kept_bytes - plan.working_bytes - self._page, 0)
        plan.window = min(plan.window - plan.window % self._page, plan.panels.total)
        return plan

    def _in_core(self) -> Plan:
        return self._cut(_HIGHEST_FRONT, max(_LARGEST_PANEL, self._least_limit), 8, spills=False)

    def _spilled(self, limit: int) -> Plan:
        """With panels of up to `limit` bytes, one lane, and a window for one unit of the top."""
        plan = self._cut(
            min(math.isqrt(limit // 8 // self._planes), _HIGHEST_FRONT), limit, self._page, True
        )
        plan.window = plan.least_window
        return plan

    def _cut(self, front_height: int, limit: int, page: int, spills: bool) -> Plan:
        unit = min(max(self._total // _ENOUGH_UNITS, _SMALL_UNIT), _LARGE_UNIT, limit // 2)
        limits = min(limit // 8, 2**28) // self._planes, unit // self._planes
        units = Units(self._tree, front_height, *limits, self._budget, self._planes)
        sizes = (RecordSizes(units, lengths, page) for lengths in (panel_lengths, front_lengths))
        return Plan(
            units, next(sizes), next(sizes), len(self._tree.position), self._entries, spills
        )


def _power_of_two(most: int) -> int:
    return 1 << max(most.bit_length() - 1, 0)
