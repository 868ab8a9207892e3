"""The interface of a method: what it is given, and how it says that its run has ended."""

import enum
from dataclasses import dataclass
from typing import Any, NamedTuple

from disklp.common.options import Options
from disklp.common.progress import Progress
from disklp.methods.pricers import Pricers
from disklp.methods.resume import ResumeState
from factor.settings import FactorSettings
from ooc.lp.solution import Solution, Status
from ooc.lp.source import Shape
from ooc.workspace import Workspace
from simplex.limits import Limits
from simplex.loading import ScaledModel
from simplex.start import Start


class Outcome(enum.Enum):
    """How a method's run has ended."""

    SOLUTION = enum.auto()  # it has one to check: a verdict, or where a limit or trouble stopped it
    NEAR_OPTIMUM = enum.auto()  # it has a `crossover_start`, and unless that is needed a solution
    NO_OPTIMUM = enum.auto()  # it has diverged or stalled, and has at most a point in trouble
    TOO_SLOW = enum.auto()  # the interior point would take less work
    CROSSOVER_FAILED = enum.auto()
    NO_MEMORY = enum.auto()  # its `refusal` names a budget that would do


class Residuals(NamedTuple):
    """How far a point is from an optimum, each relative and in the model's own units."""

    primal: float
    dual: float
    gap: float


@dataclass(frozen=True)
class SolveContext:
    """What all the methods of a solve share. `factors` are the basis factors that are allowed.

    If the model `may_grow`, columns are likely to be added to it before its next solve.
    """

    options: Options
    factors: tuple[FactorSettings, ...]
    pricers: Pricers
    resume: ResumeState
    workspace: Workspace
    progress: Progress
    may_grow: bool = False


@dataclass(frozen=True)
class Task:
    """What one method is to solve, and with how much memory, time and iterations.

    `subject` is the model in the words of a notice. If it `may_switch`, the method can end as
    TOO_SLOW. If it `needs_basis`, crossover will follow a solution that has none. A simplex
    may take `lent_bytes` more, which it does not use while its solution is checked. It may add
    `lendable_bytes`, as far as its plan leaves those idle too.
    """

    model: ScaledModel
    start: Start | None
    available_bytes: int
    limits: Limits
    subject: str
    may_switch: bool
    needs_basis: bool
    lent_bytes: int = 0
    lendable_bytes: int = 0


class Method:
    """One run of one algorithm. A subclass needs only `least_bytes` and `run`.

    `runs` lists the name and the iterations of each algorithm that has run within it, in order.
    `name` is that of the one that began.
    """

    def __init__(self, task: Task, context: SolveContext) -> None:
        self.task, self.context = task, context
        self.solution: Solution | None = None
        self.refusal: Exception | None = None

    @staticmethod
    def least_bytes(shape: Shape, factor: FactorSettings) -> int:
        """The least memory that it needs for this shape, beside what is reserved for the check."""
        raise NotImplementedError

    def run(self) -> Outcome:
        """Solve the task. Raises LimitReached only if a limit comes before there is any point."""
        raise NotImplementedError

    def crossover_start(self) -> Start | None:
        """The point near an optimum that it has ended at, if it has."""
        return None

    def close(self) -> None:
        """Close its work files. Its solution stays valid."""

    # Remedies for a solution that the check is not content with. Each says if `resume` may help.

    def can_iterate_on(self) -> bool:
        """Whether more iterations could make its solution, which has no basis, more accurate."""
        return False

    def tighten(self, claimed: Status) -> bool:
        """Work more accurately, since a solution with this status has failed its check."""
        return False

    def tighten_dual_tolerance(self) -> bool:
        """Heed reduced costs that it has so far taken for zero."""
        return False

    def reload_row_bounds(self) -> bool:
        """Take up the model's row bounds, which have been moved a little."""
        return False

    def resume(self) -> Outcome:
        """Go on from where it ended."""
        raise NotImplementedError

    # Its figures, during the run and after it.

    @property
    def name(self) -> str:
        return self.context.options.method

    @property
    def runs(self) -> list[tuple[str, int]]:
        return [(self.name, 0)]

    @property
    def passes(self) -> int:
        return 0

    def stage(self) -> str:
        """One word for what it is doing."""
        return "solving"

    def state(self) -> str:
        """A few words on how far it has come."""
        return self.name

    def objective(self) -> float | None:
        """The objective as it stands, or None while there is no true one."""
        return None

    def residuals(self) -> Residuals | None:
        """Those of its present point, if it measures them as it goes."""
        return None

    def statistics(self) -> dict[str, Any]:
        """Its parts of the JSON result: any of `factor`, `pricing` and `interior`."""
        return {}

    def factor_now(self) -> dict[str, Any]:
        """The present size of its factor, for the history of the solve."""
        return {}

    def factor_sketch(self) -> list[list[int]] | None:
        """The pattern of its factor on a grid, for the report."""
        return None
