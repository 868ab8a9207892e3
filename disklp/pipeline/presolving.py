"""Which of the three presolves a budget allows, and the run of the best one that succeeds."""

import enum
from collections.abc import Callable

from disklp.common.options import Options
from disklp.methods.base import SolveContext
from disklp.pipeline.memory_plan import (
    bytes_for_streamed_postsolve,
    bytes_with_presolve,
    least_method_bytes,
    lent_bytes,
    relaxed_pass_bytes,
    reserved_bytes,
)
from disklp.transforms.presolve import Presolved, postsolve_bytes, presolve
from disklp.transforms.presolve.chained import Chained
from disklp.transforms.presolve.lean import lean_presolve, lean_presolve_bytes
from disklp.transforms.presolve.passes import (
    StreamedPresolved,
    presolve_by_passes,
    presolving_bytes,
    solution_bytes,
)
from disklp.transforms.relaxed import RelaxedSource
from factor.settings import FactorSettings
from ooc.lp.row_source import size_of
from ooc.lp.source import ColumnSource
from ooc.sizes import format_size
from simplex.plan import comfortable_bytes, least_plan

AnyPresolved = Presolved | StreamedPresolved | Chained


class Way(enum.Enum):
    """The presolves, the preferred first."""

    IN_CORE = enum.auto()
    LEAN = enum.auto()
    CHAINED = enum.auto()  # by passes, and then lean if what is left allows it
    BY_PASSES = enum.auto()  # this and the next are taken only to match a checkpoint
    FIRST_RULES = enum.auto()  # in core, as in the first release


def presolve_needs(
    source: ColumnSource, options: Options, factor: FactorSettings, is_alone: bool
) -> dict[Way, int]:
    """The bytes that each way needs. For `is_alone`, see `bytes_with_presolve`.

    The streamed ways take turns with the method. Whether that fits beside their postsolve depends
    on the rows that they leave, so it is tested once those are known.
    """
    shape, passing = source.shape, relaxed_pass_bytes(source)
    in_core = bytes_with_presolve(source, options, factor, is_alone)
    postsolving = reserved_bytes(source, options) + bytes_for_streamed_postsolve(source, options)
    by_passes = max(presolving_bytes(shape) + passing, postsolving)
    return {
        Way.IN_CORE: in_core,
        Way.LEAN: max(lean_presolve_bytes(shape, passing), postsolving),
        Way.CHAINED: by_passes,
        Way.BY_PASSES: by_passes,
        Way.FIRST_RULES: in_core,
    }


def bytes_for_postsolve(presolved: AnyPresolved, given: ColumnSource, options: Options) -> int:
    """What a method must leave for the way back to the `given` model, beside `reserved_bytes`."""
    if isinstance(presolved, Presolved):
        return postsolve_bytes(given.shape)
    between = solution_bytes(presolved.first.reduced.shape) if isinstance(presolved, Chained) else 0
    return bytes_for_streamed_postsolve(given, options) + between


class Presolver:
    """The presolve of a `source`, for a method that would have `room()` bytes without one.

    If the interior point `is_alone` in the budget, the reduced model may yet suit the simplex.
    A budget that `is_ample` needs no plan to show that presolve and the method fit.
    """

    def __init__(
        self,
        source: RelaxedSource,
        context: SolveContext,
        tick: Callable[[], None],
        room: Callable[[], int],
        is_alone: bool,
        is_ample: bool,
    ) -> None:
        self._source, self._context, self._tick, self._room = source, context, tick, room
        self._options, self._workspace = context.options, context.workspace
        self._is_alone, self._is_ample = is_alone, is_ample
        self._long_columns = self._hopes_for_simplex = False

    def run(self, long_columns: bool, hopes_for_simplex: bool) -> AnyPresolved | None:
        """The reduced model, or None. The log says which way was taken, or why none.

        Without `long_columns`, no column is substituted out, unless it `hopes_for_simplex` and that
        gives a model which suits the simplex.
        """
        self._long_columns, self._hopes_for_simplex = long_columns, hopes_for_simplex
        context, budget = self._context, self._workspace.budget
        notice, given = context.progress.notice, self._source.given
        needs = dict.fromkeys(Way, 0)
        if not self._is_ample:
            needs = presolve_needs(given, self._options, context.factors[0], self._is_alone)
        ways = [way for way, needed in needs.items() if needed <= budget.available]
        if not ways:
            needed = format_size(budget.used + min(needs.values()))
            notice(f"presolve is skipped: it needs --core {needed}")
            return None
        presolved = self._as_in_checkpoint(ways) or self._first_to_succeed(ways)
        if presolved is None:
            notice("presolve is skipped: some bounds cross, or would grow too large")
            return None
        is_idle = size_of(presolved.reduced) == size_of(self._source)
        is_free = context.resume.earlier_presolve is None
        if is_idle and is_free and isinstance(presolved, StreamedPresolved):
            notice(f"{presolved.name} removes nothing")
        else:
            notice(presolved.summary)
            if self._is_ample or (lacking := self._shortfall(presolved)) <= 0:
                return presolved
            needed = format_size(budget.limit + lacking)
            notice(f"presolve is skipped after all: postsolve needs --core {needed}")
        presolved.close()
        return None

    def suits_simplex(self, presolved: AnyPresolved) -> bool:
        """Whether the simplex would have all columns of the reduced model in core, or many."""
        shape = presolved.reduced.shape
        room = self._room_after(presolved) + lent_bytes(self._source.given, shape)
        return comfortable_bytes(least_plan(shape, self._context.factors[:1])) <= room

    def _as_in_checkpoint(self, ways: list[Way]) -> AnyPresolved | None:
        """The reduced model that the run to go on from was solving, if one of these makes it."""
        resume = self._context.resume
        for way in ways if resume.earlier_presolve else ():
            if (presolved := self._reduce(way)) is not None:
                if not resume.is_other_model(presolved.reduced):
                    return presolved
                presolved.close()
                del presolved
        return None

    def _first_to_succeed(self, ways: list[Way]) -> AnyPresolved | None:
        usual = (way for way in ways if way not in (Way.BY_PASSES, Way.FIRST_RULES))
        return next((each for each in map(self._reduce, usual) if each is not None), None)

    def _reduce(self, way: Way) -> AnyPresolved | None:
        source, tick, workspace = self._source, self._tick, self._workspace
        asked = self._options.tolerances
        with workspace.phase("presolve"):
            if way == Way.LEAN:
                return self._lean(None)
            if way in (Way.CHAINED, Way.BY_PASSES):
                first = presolve_by_passes(source, workspace, tick, asked)
                return (self._lean(first) or first) if first and way == Way.CHAINED else first
            first_rules = way == Way.FIRST_RULES
            return presolve(source, workspace.budget, tick, self._long_columns, asked, first_rules)

    def _lean(self, first: StreamedPresolved | None) -> StreamedPresolved | Chained | None:
        """Lean presolve. After a `first`, only if it fits, removes more, and leaves enough room."""
        source, workspace = first.reduced if first else self._source, self._workspace
        if lean_presolve_bytes(source.shape, source.pass_bytes()) > workspace.budget.available:
            return None
        for is_hope in (True, False) if self._hopes_for_simplex else (False,):
            how = is_hope or self._long_columns, self._options.tolerances
            if (lean := lean_presolve(source, workspace, self._tick, *how)) is None:
                return None
            whole = Chained(self._source.shape, first, lean) if first else lean
            is_gain = size_of(lean.reduced) != size_of(source) and self._shortfall(whole) <= 0
            if (is_gain or not first) and (not is_hope or self.suits_simplex(whole)):
                return whole
            lean.close()
        return None

    def _shortfall(self, presolved: AnyPresolved) -> int:
        """What the method lacks, after all that can go to the disk has gone if need be."""
        shape = presolved.reduced.shape
        planned = shape, self._options, self._context.factors[0]
        least = least_method_bytes(*planned, self._is_alone)
        if not self._is_alone:
            least -= lent_bytes(self._source.given, shape)
            if self._options.method == "interior":  # to which nothing is lent
                least = max(least, least_method_bytes(*planned, True))
        if least > self._room_after(presolved) and not isinstance(presolved, Presolved):
            presolved.release_core()
        return least - self._room_after(presolved)

    def _room_after(self, presolved: AnyPresolved) -> int:
        return self._room() - bytes_for_postsolve(presolved, self._source.given, self._options)
