"""The dual of a model with slack-like columns. They are the bounds of its columns.

It is written to a store, so that its passes are as fast as those of any other model.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple, Self

import numpy as np

from disklp.transforms.dual.merging import ColumnMerger
from disklp.transforms.dual.sides import Sides
from disklp.transforms.dual.slacks import KEPT, PURPOSE, SlackSurvey
from disklp.transforms.dual.source import Dual, Part, dual_shape
from ooc.budget import Array, CoreBudget
from ooc.io.batches import Batches, batch_bytes
from ooc.io.spool import Spool
from ooc.lp.residue import RESIDUE
from ooc.lp.solution import BasisStatus
from ooc.lp.source import BLOCK_COLUMNS, ColumnBlock, ColumnSource, Shape
from ooc.store import schema
from ooc.store.reader import planned_store
from ooc.store.writer import scratch_store, writing_bytes
from ooc.workspace import Workspace

# What a part needs beside its block. `rows.first`, or -1 for rows of bounds, and their count;
# their bounds; the least and the most of their duals; the columns of rows of bounds; and `ranged`.
_NOTES = "i8", "f8", "f8", "f8", "f8", "i4", "i8"
_NOTES_BYTES = batch_bytes(44 * BLOCK_COLUMNS + 16, len(_NOTES))
_FOR_A_KEPT = 2 * KEPT.itemsize + 80  # bytes: its entry, and its vectors in the dual


class SlackForm(NamedTuple):
    """The sizes of a model's `source`, and a bound on those of its `dual`."""

    source: Shape
    dual: Shape

    @classmethod
    def of(cls, source: Shape, survey: SlackSurvey) -> Self:
        kept, longest = len(survey.kept), int(np.asarray(survey.lengths).max(initial=1))
        columns = 2 * (source.rows + kept)
        rows = Shape(kept, source.rows, 0, longest, int(survey.kept["length"].sum()))
        return cls(source, dual_shape(rows, columns, columns * longest))

    def held_bytes(self) -> int:
        """What a `BoxedDual` holds between passes, beside what its store may keep in core."""
        return _FOR_A_KEPT * (self.dual.rows + 16)

    def writing_bytes(self) -> int:
        """What making it takes, once the survey's pass has ended."""
        rows, dual = self.source.rows, self.dual
        vectors = SlackSurvey.layout(rows).bytes + 16 * rows + Sides.layout(dual).bytes
        buffers = ColumnMerger.least_bytes(dual.rows) + writing_bytes(elements=dual.block_elements)
        return int(self.held_bytes() + vectors + buffers + _NOTES_BYTES)

    def pass_bytes(self, budget: CoreBudget) -> int:
        return planned_store(self.dual, budget).pass_bytes() + 2 * _NOTES_BYTES


class BoxedDual(Dual):
    """A `Dual` with a row for each of the `kept` columns of a finished survey.

    It uses up the `merger` of those columns. Its `store` may keep `core` bytes in core.
    """

    def __init__(
        self,
        source: ColumnSource,
        survey: SlackSurvey,
        merger: ColumnMerger,
        core: int,
        workspace: Workspace,
        tick: Callable[[], None],
    ) -> None:
        budget, form = workspace.budget, SlackForm.of(source.shape, survey)
        self.kept = kept = survey.kept
        cost, self.twin_cost, lower, upper = (
            budget.grown(kept[name], len(kept), PURPOSE)
            for name in ("cost", "twin_cost", "lower", "upper")
        )
        super().__init__(source, cost, lower, upper, budget)
        self._notes = Batches(workspace, "dual_rows", "model", core // 4, _NOTES)
        writer = scratch_store(workspace, core)
        writer.add_rows(*self.row_bounds())
        sides = Sides(form.dual, self.maximize, True, budget)
        for part in self._made_parts(sides, self._merged_rows(source, survey, merger, form)):
            tick()
            writer.add_block(part.block)
            self._note(part)
        merger.discard()
        self.store = writer.finish()
        self.shape = self.store.shape

    def pass_bytes(self) -> int:
        return self.store.pass_bytes() + self._notes.largest + 32 * self.shape.block_columns

    def blocks(self) -> Iterator[ColumnBlock]:
        return self.store.blocks()

    def row_scales(self) -> Array:
        """Scales that give each row the norm 1, unless it is only residue.

        Columns are then drawn for a round in bulk by about their leverage. Geometric scaling would
        follow the samples nearest to zero, and a polynomial's would leave most others undrawn.
        """
        scales = self._budget.grown(self.kept["norm"], len(self.kept), PURPOSE)
        scales[(scales < RESIDUE) | (scales == np.inf)] = 1.0
        return np.reciprocal(scales, out=scales)

    def parts(self) -> Iterator[Part]:
        for block, notes in zip(self.store.blocks(), self._notes.read(), strict=True):
            (first, count), *sides, columns, ranged = notes
            lower, upper, least, most = (_unfolded(side, block.cost, count) for side in sides)
            rows = ColumnBlock(int(first), lower, lower, upper, ranged, columns, lower)
            yield Part(block, rows, first < 0, ranged if len(ranged) else None, (least, most))

    def release_core(self) -> None:
        self.store.release_core()
        self._notes.spool.spill()

    def put_twins(self, row_statuses: Array, is_basic: Array, is_twin: Array) -> None:
        """Put the rows of basic columns that have twins on the side of the one that is basic."""
        own_side = BasisStatus.LOWER + BasisStatus.UPPER - self.twin_side
        row_statuses[is_basic & (self.kept["twin"] >= 0)] = own_side
        row_statuses[is_twin] = self.twin_side

    def discard(self) -> None:
        """Free its core and its disk space."""
        for spool in (self._notes.spool, *map(self.store.part, schema.PARTS)):
            assert isinstance(spool, Spool)
            spool.discard()

    def _merged_rows(
        self, source: ColumnSource, survey: SlackSurvey, merger: ColumnMerger, form: SlackForm
    ) -> Iterator[tuple[ColumnBlock, tuple[Array, Array]]]:
        (lower, upper), least, most = source.row_bounds(), survey.least, survey.most
        needed = writing_bytes(elements=form.dual.block_elements) + merger.least_bytes(
            len(self.cost)
        )
        spare = max(self._budget.available - needed, 0) // 4
        lengths = self.kept["length"], np.asarray(survey.lengths)
        for first, start, row, value in merger.rows(*lengths, spare):
            span = slice(first, first + len(start) - 1)
            rows = ColumnBlock(first, lower[span], lower[span], upper[span], start, row, value)
            yield rows, (np.asarray(least)[span], np.asarray(most)[span])

    def _note(self, part: Part) -> None:
        rows, nothing = part.rows, np.empty(0)
        first = np.array([-1 if part.of_bounds else rows.first, len(rows)])
        columns = rows.row if part.of_bounds else nothing
        sides = rows.lower, rows.upper, *(part.prices or (rows.lower, rows.upper))
        folded, ranged = (_folded(side, part.block.cost) for side in sides), part.ranged
        self._notes.append(first, *folded, columns, nothing if ranged is None else ranged)


def _folded(vector: Array, cost: Array) -> Array:
    """Nothing if it is the same as the costs, and one entry if all are alike."""
    if np.array_equal(vector, cost):
        return vector[:0]
    return vector[:1] if (vector == vector[0]).all() else vector


def _unfolded(vector: Array, cost: Array, count: int) -> Array:
    return np.full(count, vector[0]) if len(vector) == 1 else vector if len(vector) else cost
