"""The numeric factorization, unit by unit, on threads.

First comes the bottom. Any thread factors a unit's inner fronts, and the others follow in order.
Then comes the top, in windows of as many units as fit. A window is finished in core, after each
earlier unit that reaches it has been read once. One window is the case in core.

Every sum is made in the order of the units, whichever thread makes it.
"""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from factor.symmetric import top
from factor.symmetric.entries import Entries
from factor.symmetric.free_pivots import FreeRule
from factor.symmetric.fronts import FrontStack, factor_fronts
from factor.symmetric.panel import PanelWork, PivotRule
from factor.symmetric.sizing import Plan
from factor.symmetric.storage import PURPOSE, Record, Records, take_buffer
from ooc.budget import Array, CoreBudget
from ooc.team import Team


class BadPivot(Exception):
    """More pivots have failed their rule than may. With fixed signs, the argument is one's row."""


class Lane:
    """One thread's work space, with its buffers for each kind of record and for entries."""

    def __init__(self, plan: Plan, budget: CoreBudget) -> None:
        units = plan.units
        buffers = (take_buffer(budget, size, plan.page) for size in plan.lane_buffers)
        self.panels, self.fronts, self.piece = buffers
        self.work = PanelWork(units, budget)
        self.stack = _new_stack(units.inner_stack, units.planes, budget)
        self.detached = budget.take(units.detached * units.planes, np.float64, PURPOSE)


class Numeric:
    """The work space of the factorization. `windows` are the top's, in order."""

    def __init__(self, plan: Plan, panels: Records, fronts: Records, budget: CoreBudget) -> None:
        self._units, self._panels, self._fronts = plan.units, panels, fronts
        self.lanes = [Lane(plan, budget) for _ in range(plan.lanes)]
        self._stack = _new_stack(plan.units.shared_stack, plan.units.planes, budget)
        count, bottom = len(plan.units.table), plan.units.bottom
        self._next_row = budget.take(count, np.int32, PURPOSE)  # that a unit has yet to update
        self.last_held = panels.span_before(count, 0)
        self.done = 0  # units, in the factorization under way
        self.windows: list[range] = []
        while (stop := self.windows[0].start if self.windows else count) > bottom:
            self.windows.insert(0, panels.span_before(stop, bottom))

    def factorize(
        self,
        entries: Entries,
        shift: Array,
        rule: PivotRule | FreeRule,
        most_replaced: float,
        threads: int,
        tick: Callable[[], None],
    ) -> int:
        """Returns how many pivots were replaced. Afterwards the units `last_held` are in core."""
        self._entries, self._shift, self._most_replaced = entries, shift, most_replaced
        self._team = team = Team(min(threads, len(self.lanes)), tick)
        panels, bottom = self._panels, self._units.bottom
        self._stack.clear()
        self.done = 0
        for lane in self.lanes:
            lane.work.begin(rule)
            lane.stack.clear()
        self._next_row[:] = 0
        self._next_row[:bottom][self._units.table["exports"][:bottom] == 0] = top.NO_ROW
        try:
            panels.held = self.last_held if len(self.windows) <= 1 else range(0)
            team.run(bottom, self._factor_bottom)
            for window in self.windows:
                panels.held = window if len(self.windows) > 1 else self.last_held
                self._factor_window(window)
        finally:
            del self._entries, self._shift, self._team
        if (replaced := sum(lane.work.replaced for lane in self.lanes)) > most_replaced:
            raise BadPivot(max(lane.work.first_replaced for lane in self.lanes))
        return int(replaced)

    def _factor_bottom(self, number: int, unit: int) -> None:
        lane, team = self.lanes[number], self._team
        record = self._panels.record(unit, lane.panels)
        fronts = self._fronts.head(unit, lane.fronts)
        self._entries.assemble(record, lane.piece)
        arrays = fronts.numbers, record.values, lane.detached, fronts.values, self._shift
        factor_fronts(lane.work, lane.stack, True, *arrays)
        team.wait(number, 0)
        factor_fronts(lane.work, self._stack, False, *arrays)
        team.advance(number, math.inf)
        self._check(lane)
        self._fronts.write(fronts, fronts.values_at)
        self._store(record)

    def _factor_window(self, window: range) -> None:
        table = self._units.table
        records = [self._panels.record(unit, self._panels.window) for unit in window]
        self._team.run(len(records), lambda lane, k: self._begin(self.lanes[lane], records[k]))
        ends = table["end"][window.start : window.stop].copy()
        start = table["end"][window.start - 1] if window.start > self._units.bottom else 0
        earlier = np.flatnonzero(self._next_row[: window.start] < ends[-1])
        work = partial(self._apply, records, start, ends, earlier)
        self._team.run(len(earlier) + len(records), work)

    def _begin(self, lane: Lane, record: Record) -> None:
        self._panels.read(record, 0, record.values_at)
        self._entries.assemble(record, lane.piece)
        top.begin_unit(record.directory, record.values, self._shift)

    def _apply(
        self, records: list[Record], start: int, ends: Array, earlier: Array, number: int, task: int
    ) -> None:
        """Update the window by one source: an earlier unit, or one of its own once it is done."""
        lane, team, own = self.lanes[number], self._team, task - len(earlier)
        if own < 0:
            unit = int(earlier[task])
            is_top = unit >= self._units.bottom
            kind, buffer = (self._panels, lane.panels) if is_top else (self._fronts, lane.fronts)
            source = kind.read(
                head := kind.record(unit, buffer), head.numbers.nbytes, head.values_at
            )
        else:
            source, start = records[own], ends[own]
        first = max(own + 1, 0)
        reached, needed, self._next_row[source.unit] = top.reach(
            source.directory, start, ends[first:]
        )
        steps = [*(first + k for k in reached), math.inf]
        team.advance(number, steps[0])
        if own >= 0:
            team.wait(number, own)
            top.finish_unit(lane.work, source.directory, source.values)
            self._check(lane)
        elif reached:
            kind.read_values(source, needed, range(self._units.planes))
        for k, step in enumerate(first + k for k in reached):
            team.wait(number, step)
            target = records[step]
            top.update_unit(
                lane.work, source.directory, source.values, target.directory, target.values
            )
            team.advance(number, steps[k + 1])
        if own >= 0:
            self._store(source)

    def _store(self, record: Record) -> None:
        self.done += 1
        if record.unit not in self.last_held:
            self._panels.write(record, record.values_at)
        elif record.unit < self._units.bottom:
            self._panels.read(record, 0, record.values_at)

    def _check(self, lane: Lane) -> None:
        if lane.work.replaced > self._most_replaced:
            raise BadPivot(lane.work.first_replaced)


def _new_stack(elements: int, planes: int, budget: CoreBudget) -> FrontStack:
    return FrontStack(budget.take(elements * planes, np.float64, PURPOSE), planes)
