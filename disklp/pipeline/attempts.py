"""The way to a checked answer: through presolve if that is open, and else on the model as given."""

from functools import partial

from disklp.check import Doubt
from disklp.io.basis import open_start
from disklp.methods.simplex.choices import sifts
from disklp.pipeline.checked_solution import CheckedSolution
from disklp.pipeline.memory_plan import bytes_with_presolve, least_solver_bytes, reserved_bytes
from disklp.pipeline.remedies import Remedies, has_failed
from disklp.pipeline.solvers import SolveContext
from disklp.transforms.presolve import Presolved, postsolve_bytes, presolve
from disklp.transforms.relaxed import MOST_GIVE, RelaxedSolution
from factor.kinds import KINDS
from ooc.budget import Array
from ooc.lp.row_source import size_of
from ooc.lp.solution import Solution, Status
from ooc.lp.source import ColumnBlock, ColumnSource
from ooc.sizes import format_size


class _StartFrom:
    """An answer's basis, as a `Start`."""

    def __init__(self, answer: Solution) -> None:
        self.row_places = answer.row_places
        self._answer = answer

    def column_places(self, block: ColumnBlock) -> Array:
        return self._answer.columns(block).place


class Attempts(Remedies[CheckedSolution]):
    """For a model by columns."""

    def __init__(self, source: ColumnSource, setting: SolveContext) -> None:
        super().__init__(source, setting)
        self._source = source
        self._beside = reserved_bytes(source, setting.options)

    def _attempt(self, first: bool) -> CheckedSolution:
        source, options, states = self._relaxed, self._options, self._states
        presolved = self._begin() if first else None
        start, solve = states.start if first else None, self._solve
        if first and options.read_basis is not None and start is None and not states.has_interior:
            with self._workspace.phase("reading"):
                start = open_start(
                    options.read_basis, self._source, self._workspace, self._progress
                )
        elif first and options.no_crossover and start is None:
            if (checked := self._without_crossover()) is not None:
                return checked
            solve = self._from_interior
        elif presolved is not None:
            room = partial(self._available, presolved.reduced)
            answer = self._solve(presolved.reduced, room, start)
            with self._workspace.phase("postsolve"):
                answer = presolved.postsolve(answer)
            self.finish()
            states.end_presolved()
            del presolved, room, start
            checked, _ = self._checked(answer)
            if not _needs_a_solver(checked):
                return self._settled(self._source, answer, self._checked, checked, False)
            self._progress.notice("going on from the postsolved basis, on the model as given")
            start = _StartFrom(answer)
            del checked
        solving = partial(solve, source, partial(self._available, source), start)
        return self._until_checked(self._source, solving, self._checked)

    def _without_crossover(self) -> CheckedSolution | None:
        """Postsolve needs a basis, so there is no presolve."""
        answer = self._by_interior(self._relaxed, partial(self._available, self._relaxed), False)
        if answer is None:
            return None
        checked, refuted = self._checked(answer)
        if refuted or (answer.status == Status.OPTIMAL and checked.verdict.doubt):
            outcome = "fails the check" if refuted else "passes the check only in doubt"
            self._progress.notice(f"the interior point {outcome}: crossing over after all")
            return None
        return checked

    def _widen(self, checked: CheckedSolution) -> bool:
        return self._relaxed.widen(checked.verdict.miss, checked.row_duals) and self._reload()

    def _withdraw(self) -> bool:
        return self._relaxed.withdraw() and self._reload()

    def _reload(self) -> bool:
        assert self.solver is not None
        self.solver.reload_row_bounds()
        return True

    def _as_given(self, answer: Solution) -> Solution:
        return RelaxedSolution(answer, self._relaxed)

    def _begin(self) -> Presolved | None:
        """Presolve if that is open, as the run that left a checkpoint did."""
        options, presolved = self._options, None
        long_columns = KINDS[self._factors[0].kind].bears_long_columns
        long_columns &= options.method != "interior"  # they would fill its factor in
        wanted, long_columns = self._states.earlier_presolve or (True, long_columns)
        if wanted and not (
            options.no_presolve or options.no_crossover or options.read_basis is not None
        ):
            presolved = self._presolved(long_columns)
        if not self._states.begin(self._relaxed, presolved, long_columns, options.method):
            presolved = None
        if presolved is not None:
            self.presolve = size_of(presolved.reduced)
        return presolved

    def _presolved(self, long_columns: bool) -> Presolved | None:
        source, options, budget = self._source, self._options, self._workspace.budget
        if sifts(source.shape, options):
            self._progress.notice("presolve is skipped: passes make light of a wide model")
            return None
        needed = budget.used + bytes_with_presolve(source, options, self._factors[0])
        if needed > budget.limit:
            self._progress.notice(f"presolve is skipped: it needs --core {format_size(needed)}")
            return None
        with self._workspace.phase("presolve"):
            presolved = presolve(self._relaxed, budget, self._limits.check_time, long_columns)
        self._progress.notice(presolved.summary)
        needed = least_solver_bytes(presolved.reduced.shape, options, self._factors[0])
        return presolved if needed <= self._available(presolved.reduced) else None

    def _available(self, source: ColumnSource) -> int:
        """For a solver. One on the reduced model leaves room for postsolve."""
        shape = self._source.shape
        postsolve = 0 if source is self._relaxed else postsolve_bytes(shape)
        return self._workspace.budget.available - self._beside - postsolve

    def _checked(self, answer: Solution) -> tuple[CheckedSolution, bool]:
        core = max(self._workspace.budget.available - self._beside, 0)
        with self._workspace.phase("checking"):
            checked = CheckedSolution(self._source, answer, core, self._workspace, self._progress)
        return checked, checked.refuted


def _needs_a_solver(checked: CheckedSolution) -> bool:
    """Whether there is a remedy for a postsolved answer that only the simplex has."""
    verdict = checked.verdict
    is_doubted = verdict.status == Status.OPTIMAL and Doubt.WRONG_SIGN in verdict.doubt
    return has_failed(checked) or verdict.miss < MOST_GIVE or is_doubted
