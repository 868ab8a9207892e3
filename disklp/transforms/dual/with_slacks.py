"""The dual of a model that is tall but for its slack-like columns, as a `Transform`."""

from collections.abc import Callable
from functools import partial

import numpy as np

from disklp.transforms.dual.boxed import BoxedDual, SlackForm
from disklp.transforms.dual.dualized import Dualized
from disklp.transforms.dual.mapping import DualStart, map_columns, mapping_bytes
from disklp.transforms.dual.merging import ColumnMerger
from disklp.transforms.dual.recourse import (
    STATUS_MASK,
    RowDecisions,
    note_basic,
    resting_statuses,
)
from disklp.transforms.dual.slack_solution import ROWS, SlackSolution
from disklp.transforms.dual.slacks import PURPOSE, SlackSurvey
from disklp.transforms.dual.solution import ROW
from disklp.transforms.dual.source import Part
from ooc.budget import Array, CoreBudget
from ooc.io.batches import Batches
from ooc.lp.solution import BasisStatus, ColumnValues, Solution, Status
from ooc.lp.source import ColumnSource
from ooc.workspace import Workspace
from simplex.limits import Limits
from simplex.start import AWAY, Start

Spare = Callable[[SlackForm], int]  # the bytes that a budget has beyond what a form needs


def slack_form(
    source: ColumnSource, budget: CoreBudget, tick: Callable[[], None]
) -> SlackForm | None:
    """The sizes of the dual, if it pays. It takes up to one pass."""
    survey = SlackSurvey(source, budget)
    return SlackForm.of(source.shape, survey) if survey.take_all(tick) else None


def dualize_with_slacks(
    source: ColumnSource, spare: Spare, workspace: Workspace, limits: Limits
) -> "DualizedWithSlacks | None":
    """None if the dual does not pay, or does not fit."""
    dual = _boxed_dual(source, 1.0, spare, workspace, limits)
    return None if dual is None else DualizedWithSlacks(source, dual, workspace, limits)


def _boxed_dual(
    source: ColumnSource, weight: float, spare: Spare, workspace: Workspace, limits: Limits
) -> BoxedDual | None:
    budget = workspace.budget
    beyond = budget.available - SlackSurvey.most_bytes(source) - ColumnMerger.least_bytes(0)
    if beyond < 0:
        return None
    survey, merger = SlackSurvey(source, budget, weight), ColumnMerger(workspace, beyond // 8)
    if survey.take_all(limits.check_time, merger.add):
        if (core := spare(SlackForm.of(source.shape, survey))) >= 0:
            if core < beyond // 2:
                merger.spill()
            return BoxedDual(source, survey, merger, core // 4, workspace, limits.check_time)
    merger.discard()
    return None


class DualizedWithSlacks(Dualized):
    """The way back has two steps, so that the method can give back its memory between them.

    `postsolve` takes little, and the `complete` of its solution takes vectors as long as a column.
    """

    reduced: BoxedDual

    def __init__(
        self, source: ColumnSource, dual: BoxedDual, workspace: Workspace, limits: Limits
    ) -> None:
        super().__init__(dual, workspace.budget, limits)
        self._source, self._workspace, self._limits = source, workspace, limits
        self._with_ray: SlackSolution | None = None

    @staticmethod
    def beside_method(form: SlackForm) -> int:
        """What a start and `postsolve` take, apart from the pass."""
        shape = form.dual
        starting = DualStart.layout(shape).bytes + shape.columns + form.source.rows
        return int(starting + 2 * mapping_bytes(shape) + RowDecisions.layout().bytes)

    @property
    def form(self) -> SlackForm:
        return SlackForm(self._source.shape, self.reduced.shape)

    def postsolve(self, solution: Solution, /) -> SlackSolution:
        """An infeasible dual gives a ray, and a point at which the kept columns are zero."""
        dual, workspace = self.reduced, self._workspace
        mapped = SlackSolution(solution, self._source, dual, not self._is_seeking, workspace)
        x = np.array(solution.row_duals)
        if mapped.status == Status.UNBOUNDED:
            ray, x = (x if dual.maximize else 0.0 - x), np.zeros(len(x))
            mapped.keep_ray(ray, self._decided(solution, ray, mapped, True)[0])
            self._with_ray = mapped
        rows, statuses = self._decided(solution, x, mapped, False)
        if solution.has_basis:
            dual.put_at_bounds(x, statuses)
        mapped.keep_point(x, statuses, solution.row_statuses, rows)
        if self._is_seeking and self._with_ray is not None:
            mapped.take_ray_from(self._with_ray)
        return mapped

    def seek_point(self) -> None:
        """The slack-like columns lose their costs, so the dual is made anew."""
        self.reduced.discard()
        dual = _boxed_dual(self._source, 0.0, lambda form: 0, self._workspace, self._limits)
        if dual is None:
            raise self._budget.refusal(2 * self._budget.limit, "seeking a feasible point")
        self.reduced = dual
        super().seek_point()

    def start_at(self, start: Start) -> DualStart | None:
        """The dual's basis for one of the model. None if that is plainly singular."""
        dual, budget = self.reduced, self._budget
        states = budget.grown(start.row_statuses, self._source.shape.rows, PURPOSE)
        own, twins = np.ones((2, len(dual.kept)), np.uint8)
        for block in self._source.blocks():
            self._tick()
            statuses = start.column_statuses(block)
            note_basic(block, statuses, states)
            for numbers, out in ((dual.kept["number"], own), (dual.kept["twin"], twins)):
                inside = np.flatnonzero(
                    (block.first <= numbers) & (numbers - block.first < len(block))
                )
                out[inside] = statuses[numbers[inside] - block.first]
        is_tight = np.logical_and(BasisStatus.BASIC.value < states, states <= STATUS_MASK)
        own[own == AWAY], is_twin = BasisStatus.UPPER, twins == BasisStatus.BASIC
        own[is_twin] = BasisStatus.BASIC
        if np.count_nonzero(is_tight) != np.count_nonzero(own == BasisStatus.BASIC):
            return None
        rows = np.flatnonzero(is_tight)
        listed = budget.take(len(rows), ROW, PURPOSE)
        listed["index"], listed["status"] = rows, states[rows]
        mapped = DualStart(dual, own, listed, budget, partial(self._rest, states))
        dual.put_twins(mapped.row_statuses, own == BasisStatus.BASIC, is_twin)
        return mapped

    def close(self) -> None:
        self.reduced.discard()

    def _rest(self, states: Array, part: Part, out: Array) -> None:
        states = states[part.rows.first :][: len(part.rows)]
        states = states if part.ranged is None else states[part.ranged]
        resting_statuses(states, self.reduced.maximize, out)

    def _decided(
        self, solution: Solution, x: Array, mapped: SlackSolution, is_ray: bool
    ) -> tuple[Batches, Array]:
        """One pass over the dual: the decisions of all rows, and the kept columns' statuses."""
        dual, budget = self.reduced, self._budget
        is_only_a_point = mapped.status == Status.OPTIMAL and self._is_seeking
        verdict = None if is_only_a_point else mapped.status
        decisions = RowDecisions(x, verdict, dual.maximize, is_ray, budget)
        rows, waiting = Batches(self._workspace, "row_decisions", "solution", 0, ROWS), 0

        def flush() -> None:
            if waiting:
                rows.append(*(vector[:waiting] for vector in decisions.vectors))

        def add(part: Part, values: ColumnValues) -> None:
            nonlocal waiting
            if part.ranged is None:
                flush()
            assert part.prices is not None
            sides, waiting = (part.rows.lower, part.rows.upper, *part.prices), len(part.rows)
            decisions.add(part.block, values, solution.has_basis and not is_ray, sides, part.ranged)

        statuses = np.empty(len(x), np.uint8)
        with budget.hold(mapping_bytes(dual.shape), PURPOSE):
            map_columns(dual, solution, statuses, add, self._tick)
        flush()
        return rows, statuses
