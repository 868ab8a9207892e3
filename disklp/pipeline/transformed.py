"""The model as the methods see it: the chain of transforms, and the way back through it."""

import dataclasses
import math
from functools import cached_property

from disklp.io.basis import open_start, read_statuses
from disklp.methods.base import SolveContext
from disklp.methods.simplex.choices import sifts
from disklp.pipeline.memory_plan import (
    bytes_for_streamed_postsolve,
    bytes_with_presolve,
    core_with_simplex,
    least_method_bytes,
    reserved_bytes,
)
from disklp.pipeline.method_log import MethodLog
from disklp.transforms import Transform
from disklp.transforms.dual import Dualized
from disklp.transforms.presolve import Presolved, postsolve_bytes, presolve
from disklp.transforms.presolve.passes import PresolvedByPasses, presolve_by_passes
from disklp.transforms.relaxed import RelaxedSource
from factor.kinds import KINDS
from ooc.lp.row_source import Model, RowSource, size_of, stored
from ooc.lp.solution import Solution, Status
from ooc.lp.source import ColumnSource
from ooc.sizes import format_size
from simplex.limits import Limits
from simplex.loading import ScaledModel
from simplex.start import Start

# Bounds this far from zero are dropped at first. If that fails, so are those that are large
# enough to cancel a small value away; and last none, since they may bind.
_FAR, _NEARER = 1e13, 1e7


class TransformedModel:
    """The given model is `relaxed`, then `presolved` or made its `dual` or neither, then scaled."""

    def __init__(self, given: Model, context: SolveContext, limits: Limits, log: MethodLog) -> None:
        self.given = given
        self.presolved: Presolved | PresolvedByPasses | None = None
        self.dual: Dualized | None = None
        self._context, self._limits, self._log = context, limits, log
        self._budget, self._notice = context.workspace.budget, context.progress.notice
        self._available_at_first = self._budget.available
        self.is_alone = False  # whether the interior point is to solve it without the simplex
        self._scaled: ScaledModel | None = None
        self.relaxed = self._relaxed(_FAR)

    @cached_property
    def simplex_core(self) -> int:
        """The least budget in which the simplex can solve it."""
        context = self._context
        needed = core_with_simplex(self.given, context.options, context.factors[0])
        return int(context.workspace.fixed_core + needed)

    @property
    def is_as_given(self) -> bool:
        """Whether a method now sees what it would at the start of a solve without presolve."""
        relaxed = self.relaxed
        return len(self._chain()) == 1 and relaxed.far == _FAR and not relaxed.give

    @cached_property
    def _reserved(self) -> int:
        return reserved_bytes(self.given, self._context.options)

    @property
    def source(self) -> ColumnSource:
        """What a method solves."""
        return self._chain()[-1].reduced

    def prepare(self) -> Start | None:
        """Apply the transforms. Returns a basis to start from: a checkpoint's, or the user's."""
        context = self._context
        options, workspace, resume = context.options, context.workspace, context.resume
        self.is_alone = options.no_crossover or self.simplex_core > self._budget.limit
        if isinstance(self.given, RowSource):
            self._notice("the model is tall: solving its dual, whose columns are its rows")
            self.dualize()
            resume.begin(self.source, None, False, options.method)
        else:
            self._presolve()
        if resume.start is not None or resume.has_interior or options.read_basis is None:
            return resume.start
        with workspace.phase("reading"):
            reading = workspace, self._context.progress
            if not isinstance(self.given, RowSource):
                return open_start(options.read_basis, self.given, *reading)
            basis = read_statuses(options.read_basis, self.given, *reading)
            return (
                self.dual.start_from(*basis) if self.dual and not self.has_crossed_bounds else None
            )

    @property
    def has_crossed_bounds(self) -> bool:
        """Whether a tall model's bounds leave no value, so that it has no dual to solve."""
        return self.dual is not None and self.dual.reduced.crossed

    def dualize(self) -> None:
        """Make the dual of a tall model, anew if its bounds have changed. Else do nothing."""
        if isinstance(self.given, RowSource):
            self.dual = self._scaled = None
            self._log.stage = "dualizing"
            with self._context.workspace.phase("scaling"):
                relaxed = dataclasses.replace(self.given, transposed=self.relaxed)
                self.dual = Dualized(relaxed, self._budget, self._limits)
            self._log.passes += 1

    def scaled(self) -> ScaledModel:
        """The scaling is computed once, for all the methods that solve this source."""
        if self._scaled is None:
            self._log.stage = "scaling"
            with self._context.workspace.phase("scaling"):
                self._scaled = ScaledModel(self.source, self._limits, self._budget)
            self._log.passes += self._scaled.passes
        return self._scaled

    def forget_scaling(self) -> None:
        """Forget the scaling, since the source has changed."""
        self._scaled = None

    def postsolve(self, solution: Solution) -> Solution:
        """The given model's solution, for one of `source`."""
        for transform in reversed(self._chain()):
            solution = transform.postsolve(solution)
        return solution

    def drop_presolve(self) -> None:
        self._close_presolved()
        self._scaled = None
        self._context.resume.end_presolved()

    def presolve_anew(self) -> None:
        """Presolve again, since the bounds have changed. No checkpoint is for this model."""
        self.drop_presolve()
        self._context.resume.abandon()
        self._presolve()

    def next_far(self, claimed: Status) -> float | None:
        """After a failed solution: from which size on to drop bounds instead, if any is left."""
        relaxed = self.relaxed
        if relaxed.far == _FAR and relaxed.largest >= _NEARER and claimed != Status.UNBOUNDED:
            return _NEARER
        return math.inf if relaxed.dropped else None

    def change_far(self, far: float) -> None:
        how = "with all bounds as given" if far == math.inf else f"without bounds beyond {far:.0e}"
        self._notice(f"solving again, {how}")
        self.drop_presolve()
        self.relaxed = self._relaxed(far)

    def available_bytes(self) -> int:
        """What a method may take, its scaling included. The rest is kept for what follows it."""
        free = self._budget.available + self.relaxed.held_bytes  # which are among the reserved
        free += self._scaled.bytes if self._scaled else 0
        if self.dual is not None:  # much of what is reserved for it is in use by now
            return min(
                self._available_at_first - self._reserved, free - self.dual.reduced.pass_bytes()
            )
        return free - self._reserved - self._postsolve_bytes()

    def spare_bytes(self) -> int:
        """What the result's vectors may take."""
        return max(self._budget.available - self._reserved, 0)

    def _chain(self) -> list[Transform]:
        return [each for each in (self.relaxed, self.presolved, self.dual) if each is not None]

    def _relaxed(self, far: float) -> RelaxedSource:
        by_rows, tolerances = isinstance(self.given, RowSource), self._context.options.tolerances
        return RelaxedSource(stored(self.given), far, tolerances, self._budget, by_rows)

    def _presolve(self) -> None:
        """Presolve if the options and the memory allow, as the run that left a checkpoint did."""
        options, resume = self._context.options, self._context.resume
        long_columns = KINDS[self._context.factors[0].kind].tolerates_dense_columns
        long_columns &= (
            options.method != "interior" and not self.is_alone
        )  # they would fill its factor in
        wanted, long_columns = resume.earlier_presolve or (True, long_columns)
        if wanted and not options.no_presolve and options.read_basis is None:
            self._try_presolve(long_columns)
        if not resume.begin(self.relaxed, self.presolved, long_columns, options.method):
            self._close_presolved()
        if self.presolved is not None:
            self._log.presolve = size_of(self.presolved.reduced)

    def _try_presolve(self, long_columns: bool) -> None:
        options, factor, shape = self._context.options, self._context.factors[0], self.relaxed.shape
        if sifts(shape, options) and not self.is_alone:
            ratio = shape.columns // max(shape.rows, 1)
            self._notice(f"presolve is skipped: with {ratio:,} columns per row, sifting is faster")
            return
        given, used = self.relaxed.given, self._budget.used
        needs = {
            by_passes: used + bytes_with_presolve(given, options, factor, self.is_alone, by_passes)
            for by_passes in (False, True)
        }
        fitting = [by_passes for by_passes, needed in needs.items() if needed <= self._budget.limit]
        if not fitting:
            self._notice(f"presolve is skipped: it needs --core {format_size(min(needs.values()))}")
            return
        for by_passes in fitting:  # the second is tried only to match a checkpoint
            self._close_presolved()
            with self._context.workspace.phase("presolve"):
                self.presolved = self._reduce(by_passes, long_columns)
            if by_passes == fitting[-1] or not self._context.resume.is_other_model(self.source):
                break
        if self.presolved is None:
            self._notice("presolve is skipped: some bounds cross, or would grow too large")
            return
        self._notice(self.presolved.summary)
        least = least_method_bytes(self.source.shape, options, factor, self.is_alone)
        if least > self.available_bytes() and isinstance(self.presolved, PresolvedByPasses):
            self.presolved.release_core()
        if (lacking := least - self.available_bytes()) > 0:
            needed = format_size(self._budget.limit + lacking)
            self._notice(f"presolve is skipped after all: postsolve needs --core {needed}")
            self._close_presolved()

    def _reduce(self, by_passes: bool, long_columns: bool) -> Presolved | PresolvedByPasses | None:
        tick, asked = self._limits.check_time, self._context.options.tolerances
        if by_passes:
            return presolve_by_passes(self.relaxed, self._context.workspace, tick, asked)
        return presolve(self.relaxed, self._budget, tick, long_columns, asked)

    def _postsolve_bytes(self) -> int:
        """What a method must leave for postsolve, beside the reserved bytes."""
        if isinstance(self.presolved, PresolvedByPasses):
            return bytes_for_streamed_postsolve(self.relaxed.given, self._context.options)
        return postsolve_bytes(self.relaxed.shape) if self.presolved else 0

    def _close_presolved(self) -> None:
        presolved, self.presolved = self.presolved, None
        if presolved is not None:
            presolved.close()
