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
from disklp.transforms.presolve import Presolved, presolve
from disklp.transforms.presolve.lean import lean_presolve, lean_presolve_bytes
from disklp.transforms.presolve.passes import (
    StreamedPresolved,
    presolve_by_passes,
    presolving_bytes,
)
from disklp.transforms.relaxed import RelaxedSource
from factor.settings import FactorSettings
from ooc.lp.row_source import size_of
from ooc.lp.source import ColumnSource
from ooc.sizes import format_size

AnyPresolved = Presolved | StreamedPresolved


class Way(enum.Enum):
    """The presolves, the preferred first."""

    IN_CORE = enum.auto()
    LEAN = enum.auto()
    BY_PASSES = enum.auto()
    FIRST_RULES = enum.auto()  # in core, as the first release did: only to match a checkpoint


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
    return {
        Way.IN_CORE: in_core,
        Way.LEAN: max(lean_presolve_bytes(shape, passing), postsolving),
        Way.BY_PASSES: max(presolving_bytes(shape) + passing, postsolving),
        Way.FIRST_RULES: in_core,
    }


class Presolver(NamedTuple):
    """The presolve of a `source`. Without `long_columns`, no column is substituted out."""

    source: RelaxedSource
    context: SolveContext
    tick: Callable[[], None]
    long_columns: bool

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
            presolved.close()
            return None
        notice(presolved.summary)
        return presolved

    def _as_in_checkpoint(self, ways: list[Way]) -> AnyPresolved | None:
        """The reduced model that the run to go on from was solving, if one of these makes it."""
        resume = self.context.resume
        for way in ways if resume.earlier_presolve and len(ways) > 1 else ():
            if (presolved := self._reduce(way)) is not None:
                if not resume.is_other_model(presolved.reduced):
                    return presolved
                presolved.close()
                del presolved
        return None

    def _first_to_succeed(self, ways: list[Way]) -> AnyPresolved | None:
        return next(filter(None, map(self._reduce, ways)), None)

    def _reduce(self, way: Way) -> AnyPresolved | None:
        source, tick, workspace = self.source, self.tick, self.context.workspace
        asked = self.context.options.tolerances
        with workspace.phase("presolve"):
            if way == Way.BY_PASSES:
                return presolve_by_passes(source, workspace, tick, asked)
            if way == Way.LEAN:
                return lean_presolve(source, workspace, tick, self.long_columns, asked)
            first_rules = way == Way.FIRST_RULES
            return presolve(source, workspace.budget, tick, self.long_columns, asked, first_rules)
