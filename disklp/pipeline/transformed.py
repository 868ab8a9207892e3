"""Which transforms a model is given, as its shape, the options and the memory allow."""

import dataclasses
import math
from functools import cached_property

from disklp.io.basis import open_start, read_statuses
from disklp.methods.base import SolveContext
from disklp.methods.network import may_be_network, network_multipliers, network_refusal
from disklp.methods.simplex.choices import sifts
from disklp.pipeline.allowance import Allowance
from disklp.pipeline.chain import TransformChain
from disklp.pipeline.fitting import hopes_for_dual, refusal_of
from disklp.pipeline.memory_plan import core_with_simplex
from disklp.pipeline.method_log import MethodLog
from disklp.pipeline.presolving import Presolver
from disklp.pipeline.structure import (
    core_for_dual,
    core_for_network,
    may_dualize,
    structure_of,
)
from disklp.transforms.dual import (
    DualizedByRows,
    DualizedWithSlacks,
    SlackForm,
    dualize_with_slacks,
)
from disklp.transforms.relaxed import RelaxedSource
from factor.kinds import KINDS
from ooc.budget import Array
from ooc.lp.row_source import Model, RowSource, size_of, stored
from ooc.lp.solution import Status
from simplex.limits import Limits
from simplex.loading import ScaledModel
from simplex.network.detection import NoNetwork
from simplex.start import Start

# Bounds this far from zero are dropped at first. If that fails, so are those that are large
# enough to cancel a small value away; and last none, since they may bind.
_FAR, _NEARER = 1e13, 1e7


class TransformedModel(TransformChain):
    """Builds the chain, scales its end for the methods, and changes it when a solve must."""

    def __init__(self, given: Model, context: SolveContext, limits: Limits, log: MethodLog) -> None:
        super().__init__(given, _relaxed(given, _FAR, context))
        self._context, self._limits, self._log = context, limits, log
        self._budget, self._notice = context.workspace.budget, context.progress.notice
        self.allowance = Allowance(self, context)
        self.lacks_simplex = False  # whether a basis factor of the model as given is ruled out
        self.fits_only_reduced = False  # whether one of the presolved model is taken all the same
        self._is_small_network = self._shuns_network = self._shuns_simplex = False
        self._scaled: ScaledModel | None = None

    @cached_property
    def simplex_core(self) -> int:
        """The least budget in which the simplex can solve it."""
        context = self._context
        needed = core_with_simplex(self.given, context.options, context.factors[0])
        return int(context.workspace.fixed_core + needed)

    def core_for_basis(self) -> int:
        """The least budget in which it can be solved on a factor or, if it is a network, a tree."""
        context, source = self._context, stored(self.given)
        options, is_possible = context.options, may_be_network(source.shape, context.options)
        if not (is_possible and structure_of(self.given, options, self._budget).is_network):
            return self.simplex_core
        needed = context.workspace.fixed_core + core_for_network(
            source, options, context.factors[0]
        )
        return min(int(needed), self.simplex_core)

    @property
    def is_alone(self) -> bool:
        """Whether the interior point is to solve it without the simplex."""
        has_other_way = self._is_small_network or isinstance(self.dual, DualizedWithSlacks)
        has_other_way |= self.fits_only_reduced and self.presolved is not None
        return self.lacks_simplex and not has_other_way

    @property
    def is_as_given(self) -> bool:
        """Whether a method now sees what it would at the start of a solve without presolve."""
        relaxed = self.relaxed
        return len(self.transforms()) == 1 and relaxed.far == _FAR and not relaxed.give

    def prepare(self) -> Start | None:
        """Apply the transforms. Returns a basis to start from: a checkpoint's, or the user's."""
        context = self._context
        options, workspace, resume = context.options, context.workspace, context.resume
        self.lacks_simplex = options.no_crossover or (
            not self.allowance.is_ample and self.simplex_core > self._budget.limit
        )
        if isinstance(self.given, RowSource):
            self._notice("the model is tall: solving its dual, whose columns are its rows")
            self.dualize()
            resume.begin(self.source, None, False, options.method)
        else:
            self._is_small_network = (
                self.lacks_simplex
                and not options.no_crossover
                and self.core_for_basis() <= self._budget.limit
            )
            self._presolve()
        if resume.start is not None or resume.has_interior or options.read_basis is None:
            return resume.start
        with workspace.phase("reading"):
            reading = workspace, self._context.progress
            if isinstance(self.dual, DualizedByRows):
                basis = read_statuses(options.read_basis, self.dual.reduced.model, *reading)
                return None if self.has_crossed_bounds else self.dual.start_from(*basis)
            start = open_start(options.read_basis, stored(self.given), *reading)
            if not isinstance(self.dual, DualizedWithSlacks):
                return start
            if (of_dual := self.dual.start_at(start)) is None:
                self._notice("the given basis is singular, and is not used")
            return of_dual

    def dualize(self) -> None:
        """Make the dual of a tall model, anew if its bounds have changed. Else do nothing."""
        if isinstance(self.given, RowSource):
            self.dual = self._scaled = None
            self._log.stage = "dualizing"
            with self._context.workspace.phase("scaling"):
                relaxed = dataclasses.replace(self.given, transposed=self.relaxed)
                self.dual = DualizedByRows(relaxed, self._budget, self._limits)
            self._log.passes += 1

    def scaled(self) -> ScaledModel:
        """The scaling is computed once, for all the methods that solve this source."""
        if self._scaled is None:
            self._log.stage = "scaling"
            with self._context.workspace.phase("scaling"):
                multipliers, dual = self._network_multipliers(), self.dual
                scales = dual.reduced.row_scales() if isinstance(dual, DualizedWithSlacks) else None
                self._scaled = ScaledModel(
                    self.source, self._limits, self._budget, multipliers, scales
                )
            self._log.passes += self._scaled.passes
        return self._scaled

    def is_network(self) -> bool:
        """Whether the network simplex is to solve `source`."""
        return self._may_be_network() and self.scaled().gain is not None

    def leave_network(self) -> None:
        """From now on, take it for a model like any other."""
        self._shuns_network, self._scaled = True, None

    def leave_simplex(self) -> None:
        """Presolve again, for the interior point alone."""
        self._shuns_simplex, self.fits_only_reduced = True, False
        self.presolve_anew()

    def forget_scaling(self) -> None:
        """Forget the scaling, since the source has changed."""
        self._scaled = None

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
        self.relaxed = _relaxed(self.given, far, self._context)

    def available_bytes(self) -> int:
        """What a method may take, the scaling that has been made for it included."""
        return self.allowance.available_bytes(self._scaled.bytes if self._scaled else 0)

    def _presolve(self) -> None:
        """Dualize and presolve as the options and memory allow, and as a checkpoint's run did."""
        options, resume = self._context.options, self._context.resume
        long_columns = KINDS[self._context.factors[0].kind].tolerates_dense_columns
        if options.method == "interior" or self.is_alone:  # they would fill its factor in
            long_columns = False
        wanted, long_columns = resume.earlier_presolve or (True, long_columns)
        wanted &= not (options.no_presolve or options.method == "network" or self._is_small_network)
        self._try_dual()
        planned = self.given, options, self._context.factors[0], self._context.workspace
        if self.dual is None and not self._is_small_network and hopes_for_dual(*planned):
            raise refusal_of(*planned)
        if wanted and options.read_basis is None and self.dual is None:
            self._try_presolve(long_columns)
            long_columns |= self.fits_only_reduced
            if self.presolved is not None:  # it may have made bounds of rows
                self._try_dual()
        reduced, is_dualized = self.dual or self.presolved, self.dual is not None
        if not resume.begin(self.relaxed, reduced, long_columns, options.method, is_dualized):
            self._close_presolved()
        if self.presolved is not None:
            self._log.presolve = size_of(self.presolved.reduced)

    def _try_dual(self) -> None:
        context, source, budget = self._context, self.source, self._budget
        options, factor, workspace = context.options, context.factors[0], context.workspace
        if not may_dualize(source.shape, options):
            return
        room = self.available_bytes() if self.presolved else budget.limit - workspace.fixed_core
        counted = source if self.presolved else self.relaxed.given

        def spare(form: SlackForm) -> int:
            beyond = room - core_for_dual(counted, form, options, factor, budget)
            if held > beyond // 2:
                source.release_core()
            return beyond if held > beyond // 2 else beyond - held

        held, self._log.stage = budget.used - workspace.fixed_core, "dualizing"
        with workspace.phase("presolve"):
            dual = dualize_with_slacks(source, spare, workspace, self._limits)
        if dual is None:
            return
        self._log.passes += 1
        has_choice = not hopes_for_dual(self.given, options, factor, workspace)
        if has_choice and context.resume.is_other_model(dual.reduced):
            dual.close()
            return
        self.dual = dual
        self._notice(
            "the model is tall but for its slack-like columns: solving its dual, which has "
            f"{dual.reduced.shape.rows:,} rows and has those columns as bounds"
        )

    def _may_be_network(self) -> bool:
        is_ruled_out = self._shuns_network or self.is_alone or self._context.resume.has_interior
        return not is_ruled_out and may_be_network(self.source.shape, self._context.options)

    def _network_multipliers(self) -> Array | None:
        if not self._may_be_network():
            return None
        self._log.passes += 1
        try:
            return network_multipliers(self.source, self._budget, self._limits.check_time)
        except NoNetwork as flaw:
            if self._context.options.method == "network":
                raise network_refusal(self.given, flaw) from None
            return None

    def _try_presolve(self, long_columns: bool) -> None:
        context, shape, is_alone = self._context, self.relaxed.shape, self.is_alone
        if sifts(shape, context.options) and not is_alone:
            ratio = shape.columns // max(shape.rows, 1)
            self._notice(f"presolve is skipped: with {ratio:,} columns per row, sifting is faster")
            return
        tick, room = self._limits.check_time, self.available_bytes
        presolver = Presolver(self.relaxed, context, tick, room, is_alone, self.allowance.is_ample)
        may_pivot = is_alone and not (context.options.no_crossover or self._shuns_simplex)
        hopes = may_pivot and context.resume.earlier_presolve is None
        presolved = presolver.run(long_columns, hopes)
        if may_pivot and presolved is not None:
            self.fits_only_reduced = presolver.suits_simplex(presolved)
        self.presolved = presolved

    def _close_presolved(self) -> None:
        if isinstance(self.dual, DualizedWithSlacks):
            self.dual.close()
            self.dual = None
        presolved, self.presolved = self.presolved, None
        if presolved is not None:
            presolved.close()


def _relaxed(given: Model, far: float, context: SolveContext) -> RelaxedSource:
    tolerances, budget = context.options.tolerances, context.workspace.budget
    return RelaxedSource(stored(given), far, tolerances, budget, isinstance(given, RowSource))
