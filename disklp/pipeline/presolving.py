"""Which of the three presolves a budget allows, and the run of the best one that succeeds."""

import enum
from collections.abc import Callable
from typing import NamedTuple

from disklp.common.options import Options
from disklp.methods.base import SolveContext
from disklp.pipeline.memory_plan import (
    bytes_for_streamed_postsolve,
    bytes_with_presolve,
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


class Presolver(NamedTuple):
    """The presolve of a `source`. Without `long_columns`, no column is substituted out.

    `lacking` gives the bytes that the method would lack on a reduced model, if it is positive.
    """

    source: RelaxedSource
    context: SolveContext
    tick: Callable[[], None]
    long_columns: bool
    lacking: Callable[[AnyPresolved], int]

    def run(self, is_alone: bool) -> AnyPresolved | None:
        """The reduced model, or None. The log says which way was taken, or why none."""
        context, notice = self.context, self.context.progress.notice
        budget = context.workspace.budget
        needs = presolve_needs(self.source.given, context.options, context.factors[0], is_alone)
        ways = [way for way, needed in needs.items() if needed <= budget.available]
        if not ways:
            needed = format_size(budget.used + min(needs.values()))
            notice(f"presolve is skipped: it needs --core {needed}")
            return None
        presolved = self._as_in_checkpoint(ways) or self._first_to_succeed(ways)
        if presolved is None:
            notice("presolve is skipped: some bounds cross, or would grow too large")
            return None
        is_idle = size_of(presolved.reduced) == size_of(self.source)
        is_free = context.resume.earlier_presolve is None
        if is_idle and is_free and isinstance(presolved, StreamedPresolved):
            notice(f"{presolved.name} removes nothing")
        elif (lacking := self._shortfall(presolved)) > 0:
            needed = format_size(budget.limit + lacking)
            notice(presolved.summary)
            notice(f"presolve is skipped after all: postsolve needs --core {needed}")
        else:
            notice(presolved.summary)
            return presolved
        presolved.close()
        return None

    def _as_in_checkpoint(self, ways: list[Way]) -> AnyPresolved | None:
        """The reduced model that the run to go on from was solving, if one of these makes it."""
        resume = self.context.resume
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
        source, tick, workspace = self.source, self.tick, self.context.workspace
        asked = self.context.options.tolerances
        with workspace.phase("presolve"):
            if way == Way.LEAN:
                return lean_presolve(source, workspace, tick, self.long_columns, asked)
            if way in (Way.CHAINED, Way.BY_PASSES):
                first = presolve_by_passes(source, workspace, tick, asked)
                return self._further(first) if first and way == Way.CHAINED else first
            first_rules = way == Way.FIRST_RULES
            return presolve(source, workspace.budget, tick, self.long_columns, asked, first_rules)

    def _further(self, first: StreamedPresolved) -> StreamedPresolved | Chained:
        """With lean presolve after it, if that fits, removes more, and leaves the method room."""
        left, workspace = first.reduced, self.context.workspace
        if lean_presolve_bytes(left.shape, left.pass_bytes()) > workspace.budget.available:
            return first
        asked = self.context.options.tolerances
        if (second := lean_presolve(left, workspace, self.tick, self.long_columns, asked)) is None:
            return first
        chained = Chained(self.source.shape, first, second)
        if size_of(second.reduced) != size_of(left) and self._shortfall(chained) <= 0:
            return chained
        second.close()
        return first

    def _shortfall(self, presolved: AnyPresolved) -> int:
        """What the method lacks, after all that can go to the disk has gone if need be."""
        if self.lacking(presolved) > 0 and not isinstance(presolved, Presolved):
            presolved.release_core()
        return self.lacking(presolved)
