"""The order of the passes: a sort by rows, then rounds over the rows and the columns in turn."""

from collections.abc import Callable, Iterator

from disklp.transforms.presolve.passes.columns import examine_columns
from disklp.transforms.presolve.passes.export import Export
from disklp.transforms.presolve.passes.model import StreamedModel
from disklp.transforms.presolve.passes.presolved import KEPT_SHARE, StreamedPresolved
from disklp.transforms.presolve.passes.rows import examine_rows
from disklp.transforms.presolve.passes.sizing import presolving_bytes
from disklp.transforms.presolve.presolved import objective_of, statistics_of
from ooc.io.batches import Batches
from ooc.io.gathering import LEAST_GATHERING, Gatherer
from ooc.lp.source import BLOCK_COLUMNS, ColumnBlock, ColumnSource
from ooc.lp.tolerances import Tolerances
from ooc.sizes import MIB
from ooc.workspace import Workspace

MOST_ROUNDS = 20
WORTH_A_ROUND = 1e-3  # the share of the rows and columns that the round before must have removed
_MOST_SORTING = 16 * MIB  # longer runs miss the processor's cache, and save no pass of merging


def presolve_by_passes(
    source: ColumnSource,
    workspace: Workspace,
    tick: Callable[[], None],
    tolerances: Tolerances = Tolerances(),  # noqa: B008 (it is frozen)
) -> StreamedPresolved | None:
    """Reduce a model. The result does not depend on the budget. `tick` is called for each block.

    There is no verdict here: what is infeasible or unbounded stays so in the reduced model. It is
    None if some bounds cross, or if a number would grow beyond what a source may hold.
    """
    budget = workspace.budget
    spare = max(budget.available - presolving_bytes(source.shape) - source.pass_bytes(), 0)
    core = min(budget.limit // KEPT_SHARE, spare // 8)
    presolved = StreamedPresolved(source, "presolve by passes", core, workspace)
    if not _Rounds(source, presolved, spare // 2, workspace, tick, tolerances).run():
        presolved.close()
        return None
    presolved.finish()
    return presolved


class _Rounds:
    """One run of presolve by passes, which fills `presolved`.

    The copy of the matrix by rows stays in core within `core` bytes. The columns are read from the
    source each time. Neither is ever rewritten: a pass skips what has gone.
    """

    def __init__(
        self,
        source: ColumnSource,
        presolved: StreamedPresolved,
        core: int,
        workspace: Workspace,
        tick: Callable[[], None],
        tolerances: Tolerances,
    ) -> None:
        self._source, self._presolved = source, presolved
        self._core, self._workspace, self._tick = core, workspace, tick
        self._model = StreamedModel(source, workspace.budget, tolerances, presolved.steps)
        self._rows = Batches(workspace, "presolve_rows", "model", core, ("i8", "i4", "f8"))

    def run(self) -> bool:
        """Returns whether the model is sound, both as given and as reduced."""
        model = self._model
        self._count()
        if model.is_sound:
            model.drop_long_free_rows()
            self._sort_by_rows()
            self._reduce()
            self._rows.spool.discard()
            self._export()
        return bool(model.is_sound)

    def _count(self) -> None:
        for block in self._blocks():
            self._model.count_block(block)

    def _sort_by_rows(self) -> None:
        model = self._model
        gatherer = Gatherer(self._workspace, LEAST_GATHERING + min(self._core, _MOST_SORTING))
        for block in self._blocks():
            model.gather_block(block, gatherer)
        gatherer.begin(model.longest)
        done = 0
        while done < model.rows:
            start, column, value = gatherer.take(model.rows - done)
            self._rows.append(start, column, value)
            done += len(start) - 1
            self._tick()

    def _reduce(self) -> None:
        """Slacks wait for the second round, since a column that is fixed leaves its row tighter."""
        model = self._model
        for number in range(MOST_ROUNDS):
            before = model.rows_left + model.columns_left
            self._pass_rows(slacks=number > 0, forcing=True)
            has_free_rows = self._pass_columns()
            removed = before - model.rows_left - model.columns_left
            if number > 0 and removed <= WORTH_A_ROUND * before:
                break
        if has_free_rows:  # no pass over the columns follows, to remove forced ones
            self._pass_rows(slacks=True, forcing=False)
        model.flush()

    def _pass_rows(self, slacks: bool, forcing: bool) -> None:
        first = 0
        for start, column, value in self._rows.read():
            examine_rows(self._model, first, start, column, value, slacks, forcing)
            first += len(start) - 1
            self._tick()

    def _pass_columns(self) -> bool:
        """Returns whether it has left rows without bounds."""
        return sum(examine_columns(self._model, block) for block in self._blocks()) > 0

    def _export(self) -> None:
        model, source, presolved = self._model, self._source, self._presolved
        reduced = presolved.reduced
        export = Export(model, source.shape, reduced, presolved.origin, self._workspace.budget)
        for first in range(0, model.rows, BLOCK_COLUMNS):
            export.add_rows(first)
            self._tick()
        for block in self._blocks():
            export.add_columns(block)
        reduced.objective = objective_of(source, model.offset)
        reduced.finish()
        presolved.statistics = statistics_of(model.applied)

    def _blocks(self) -> Iterator[ColumnBlock]:
        for block in self._source.blocks():
            self._tick()
            yield block
