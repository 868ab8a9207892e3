"""What a model keeps of its last solve, and what each kind of edit leaves of that."""

import enum

from disklp.common.options import Options
from disklp.io.basis import BasisRecorder
from disklp.methods.simplex.common import PivotingMethod
from disklp.pipeline.memory_plan import reserved_bytes
from disklp.pipeline.steps import HotStart
from disklp.ranging import Optimum
from disklp.results.result import Result
from ooc.budget import Array
from ooc.lp.row_source import Model, stored
from ooc.workspace import Workspace


class Loss(enum.Flag):
    """What an edit invalidates. The basis itself survives every edit."""

    NOTHING = 0
    DUAL_FEASIBILITY = enum.auto()  # the primal simplex goes on
    PRIMAL_FEASIBILITY = enum.auto()  # the dual simplex goes on
    SIMPLEX = enum.auto()  # the scaling, the working set and the factor are made anew


class Edit(enum.Enum):
    COSTS = enum.auto()
    BOUNDS = enum.auto()
    ROW_BOUNDS = enum.auto()
    COEFFICIENTS = enum.auto()
    ADD_COLUMNS = enum.auto()
    ADD_ROWS = enum.auto()
    DELETE_COLUMNS = enum.auto()
    DELETE_ROWS = enum.auto()
    SENSE = enum.auto()


# With a new simplex, the method follows from whether the basis is then feasible.
LOSSES = {
    Edit.COSTS: Loss.DUAL_FEASIBILITY,
    Edit.BOUNDS: Loss.PRIMAL_FEASIBILITY,
    Edit.ROW_BOUNDS: Loss.PRIMAL_FEASIBILITY,
    Edit.ADD_COLUMNS: Loss.DUAL_FEASIBILITY,
    Edit.COEFFICIENTS: Loss.SIMPLEX,
    Edit.ADD_ROWS: Loss.SIMPLEX,
    Edit.DELETE_COLUMNS: Loss.SIMPLEX,
    Edit.DELETE_ROWS: Loss.SIMPLEX,
    Edit.SENSE: Loss.SIMPLEX,
}
# The options that a simplex is built for. With other values, a solve builds another.
_BUILT_IN = (
    *("core", "factor", "factor_core", "record_size", "update", "ordering", "scheduler"),
    *("primal_tolerance", "dual_tolerance", "gap_tolerance", "checkpoint"),
)
# Beside a pass, no solve reserves this much. It saves working the true figure out each time.
_AMPLE, _AMPLE_FOR_A_ROW = 16 << 20, 256


class KeptSimplex:
    """A simplex that stays open, with the `workspace` of its files.

    It has left `spare_bytes` of the budget for the edits and for all that a solve reserves.
    """

    def __init__(
        self, method: PivotingMethod, workspace: Workspace, options: Options, spare_bytes: int
    ) -> None:
        self.method, self.workspace, self.spare_bytes = method, workspace, spare_bytes
        self._options = options

    def suits(self, model: Model, options: Options, edit_bytes: int) -> bool:
        is_alike = options is self._options or all(
            getattr(options, name) == getattr(self._options, name) for name in _BUILT_IN
        )
        source, spare = stored(model), self.spare_bytes - edit_bytes
        if not (is_alike and self.method.can_go_on(shape := source.shape, options)):
            return False
        is_ample = spare > source.pass_bytes() + _AMPLE + _AMPLE_FOR_A_ROW * shape.rows
        return is_ample or reserved_bytes(model, options) <= spare


class LastSolve:
    """The `basis` follows the edits. The answer holds until the next one.

    That is the `result`, with an `optimum` or with the rows and multipliers of a `certificate`.
    """

    def __init__(self) -> None:
        self.result: Result | None = None
        self.optimum: Optimum | None = None
        self.certificate: tuple[Array, Array] | None = None
        self.basis: BasisRecorder | None = None
        self.simplex: KeptSimplex | None = None
        self._losses = Loss.NOTHING

    def forget_answer(self) -> None:
        self.result = self.optimum = self.certificate = None

    def note(self, edit: Edit) -> None:
        self.forget_answer()
        self._losses |= LOSSES[edit]
        if Loss.SIMPLEX in self._losses:
            self.drop_simplex()

    def take_hot_start(self) -> HotStart:
        """The simplex is then the solve's, which closes it or hands it back."""
        assert self.simplex is not None
        start = HotStart(self.simplex.method, Loss.PRIMAL_FEASIBILITY in self._losses)
        self.simplex = None
        return start

    def keep(self, simplex: KeptSimplex) -> None:
        self.simplex, self._losses = simplex, Loss.NOTHING

    def drop_simplex(self) -> None:
        """Give back its memory and its files. The next solve starts from the basis."""
        simplex, self.simplex = self.simplex, None
        if simplex is not None:
            with simplex.workspace:
                simplex.method.close()
