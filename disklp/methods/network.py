"""The network simplex as a `Method`, and the test of whether a model is one for it."""

from collections.abc import Callable, Iterator
from typing import Any

from disklp.common.options import Options
from disklp.io.solution import schema
from disklp.methods.base import Outcome, SolveContext, Task
from disklp.methods.simplex.choices import announce_passes, leaves_factor_open, sifts
from disklp.methods.simplex.common import PivotingMethod
from factor.settings import FactorSettings
from ooc.budget import Array, CoreBudget
from ooc.errors import OptionError
from ooc.lp.row_source import Model, RowSource
from ooc.lp.source import ColumnBlock, ColumnSource, Shape
from simplex.limits import Limits
from simplex.network.detection import NoNetwork, row_multipliers
from simplex.network.solver import NetworkSolver
from simplex.plan import least_plan, plan_for


def may_be_network(shape: Shape, options: Options) -> bool:
    """Whether it is worth a pass to find out. One that is asked for must say why it is none."""
    is_open = options.method == "auto" and leaves_factor_open(options)
    return options.method == "network" or (is_open and shape.longest_column <= 2 and shape.rows > 0)


def network_multipliers(
    source: ColumnSource, budget: CoreBudget, tick: Callable[[], None]
) -> Array:
    """The rows' multipliers that make the source a network, or else raises NoNetwork."""

    def blocks() -> Iterator[ColumnBlock]:
        for block in source.blocks():
            tick()
            yield block

    return row_multipliers(source.shape, blocks(), budget)


def network_refusal(model: Model, flaw: NoNetwork) -> OptionError:
    """For `--method network`. Of a tall model it is the dual that has the flaw."""
    subject, reason = "the model", str(flaw)
    if isinstance(model, RowSource):
        subject = "the dual, by which a tall model is solved,"
        reason = reason if flaw.column is None else f"one of the model's rows {reason}"
    elif flaw.column is not None:
        reason = (
            f"column {schema.shown(schema.name_at(model, schema.COLUMN, flaw.column))} {reason}"
        )
    return OptionError(f"--method network: {subject} is no network: {reason}; use another method")


class NetworkMethod(PivotingMethod):
    """Its task's model must have been scaled with the multipliers of a network."""

    _solver: NetworkSolver

    def __init__(self, task: Task, context: SolveContext) -> None:
        super().__init__(task, context)
        source, options, notice = task.model.source, context.options, context.progress.notice
        sift, available = sifts(source.shape, options), task.available_bytes + task.lent_bytes
        self._plan = plan = plan_for(least_plan(source.shape, ()), available, None, sift)
        announce_passes(plan, sift, task.subject, notice)
        why = "as asked" if options.method == "network" else "since each column is an arc"
        notice(f"method: network, {why}")
        pricer = context.pricers.for_source(source, plan)
        self._solver = NetworkSolver(
            task.model, plan, self._saving_limits(), context.workspace, pricer, options.tolerances
        )

    @staticmethod
    def least_bytes(shape: Shape, factor: FactorSettings) -> int:
        return least_plan(shape, ()).most_bytes

    def run(self) -> Outcome:
        return self._ended_with(self._solver.solve(self.task.start))

    def can_go_on(self, shape: Shape, options: Options) -> bool:
        """A column that has been added may be no arc."""
        return shape == self._plan.shape and options.method in ("auto", "network")

    def take_up_edits(
        self, source: ColumnSource, by_dual: bool, limits: Limits, context: SolveContext
    ) -> bool:
        context.progress.notice("going on from the last solve's tree")
        return super().take_up_edits(source, by_dual, limits, context)

    @property
    def name(self) -> str:
        return "network"

    @property
    def runs(self) -> list[tuple[str, int]]:
        return [(self.name, self._solver.iterations)]

    def statistics(self) -> dict[str, Any]:
        rows = self.task.model.source.shape.rows
        tree = {"kind": "tree", "ordering": None, "update": None, "elements": rows}
        counts = {"reinversions": 0, "reinversion_reasons": {}, "rewrites": 0}
        peaks = {"peak_elements_in_core": rows, "peak_elements_on_disk": 0}
        size = {"record_size": self.context.options.record_size}
        return super().statistics() | {"factor": tree | counts | peaks | size}
