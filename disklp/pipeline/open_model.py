"""A model in its workspace, from its reading to its last solve."""

import dataclasses
import os
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from typing import TypeVar

from disklp.common.options import Options
from disklp.common.progress import Progress
from disklp.common.resources import new_workspace
from disklp.generated import GeneratedModel, GeneratedSource
from disklp.generated.turns import wait_for_turn
from disklp.io.basis import BasisRecorder
from disklp.io.models import Given, by_its_long_side, is_path
from disklp.io.solution.schema import COLUMN, ROW, count_of, names_of
from disklp.pipeline.checked_solution import CheckedSolution, Keeping
from disklp.pipeline.fitting import made_to_fit
from disklp.pipeline.last_solve import Edit, KeptSimplex, LastSolve
from disklp.pipeline.memory_plan import reserved_bytes
from disklp.pipeline.monitor import Callback
from disklp.pipeline.outputs import check_outputs
from disklp.pipeline.run import Run
from disklp.pipeline.signals import Signals
from disklp.pipeline.structure import needed_core
from disklp.ranging import find_ranges, write_ranges
from disklp.results.history import History
from disklp.results.names import Names
from disklp.results.result import Result
from disklp.transforms.edits import EditedModel
from ooc.errors import BudgetError
from ooc.lp.row_source import Model
from ooc.lp.solution import Status
from ooc.system.interrupts import polling
from ooc.system.memory import trim_heap
from ooc.transposing import is_misfit
from ooc.workspace import Workspace
from simplex.limits import LimitReached

_Outcome = TypeVar("_Outcome")

# A solve leaves room for edits and results: these parts of the budget, and of what it could spare.
_OF_THE_BUDGET, _OF_THE_SPARE = 8, 4
_FOR_A_RESULT = 4  # one part in so many of that room


def solve_with(
    model: Given,
    options: Options,
    progress: Progress,
    callback: Callback | None = None,
    history: History | None = None,
    is_for_python: bool = False,
) -> Result:
    """Solve once, with options that are checked. See `OpenModel.solve`."""
    opened = OpenModel(model, new_workspace(options, progress), is_solved_once=True)
    return opened.solve(options, progress, callback, history, is_for_python)


class OpenModel:
    """The `given` model, its `edited` state once it has been read, and its `last` solve.

    If it `is_solved_once`, that solve reads it, takes the whole budget, and closes the workspace.
    """

    def __init__(self, given: Given, workspace: Workspace, is_solved_once: bool = False) -> None:
        self.given, self.workspace = given, workspace
        self.last = LastSolve()
        self._edited: EditedModel | None = None
        self._is_solved_once = is_solved_once
        self._held = ExitStack()  # the edits' charge to the budget
        self._room = workspace.budget.limit // _OF_THE_BUDGET
        self._may_grow = self._keeps_its_side = False
        self._names: dict[str, tuple[object, Names]] = {}  # each with the axis that it is of
        self._checkpoints: set[str] = set()
        workspace.on_close(self._let_go)

    @property
    def edited(self) -> EditedModel:
        assert self._edited is not None
        return self._edited

    def read(self, options: Options, progress: Progress) -> None:
        unlimited = dataclasses.replace(options, time_limit=None, stats=None, report=None)
        run = Run(unlimited, self.workspace, progress, None, None)
        is_made = isinstance(self.given, GeneratedModel)  # its turn ends with the workspace
        with self.workspace.part() if is_made else nullcontext(self.workspace) as workspace:
            self.adopt(run.read(self.given, workspace))
        if is_path(self.given) and self.given != "-":  # the caller may change its folder
            self.given = os.path.abspath(self.given)

    def turn(self) -> AbstractContextManager[object]:
        """A block in which no other thread's solve calls a generated model's function."""
        if self._is_solved_once or not isinstance(self.given, GeneratedModel):
            return nullcontext()
        wait_for_turn(self.given, turn := self.workspace.part(), Progress())
        return turn

    def adopt(self, model: Model) -> None:
        """Take a model that is open already, in place of any earlier one."""
        self._set(EditedModel.of(model, self.workspace))
        self._keeps_its_side = is_misfit(model) or isinstance(model, GeneratedSource)
        self.last.basis = None

    def edit(
        self,
        kind: Edit,
        change: Callable[[EditedModel], EditedModel],
        follow: Callable[[BasisRecorder], BasisRecorder] | None = None,
    ) -> None:
        """Make a change, which the basis must `follow`. If anything fails, nothing has changed."""
        before, last = self.edited, self.last
        try:
            after = self.within_share(change(before.editable()))
            if after.held_bytes > self._room:
                last.drop_simplex()
            if after.held_bytes > self.workspace.budget.available + before.held_bytes:
                last.drop_simplex()
                after = after.spilled(wholly=True)
            basis = follow(last.basis) if follow and last.basis else last.basis
        except BaseException:
            before.take_back()
            raise
        self._set(after)
        last.basis = basis
        last.note(kind)
        self._may_grow |= kind == Edit.ADD_COLUMNS

    def within_share(self, edited: EditedModel) -> EditedModel:
        """The same state of the model, spilled if its edits have outgrown their share."""
        return self.with_memory(edited.spilled) if edited.is_too_large else edited

    @contextmanager
    def meanwhile(self, core: int | None, sense: str) -> Iterator[None]:
        """A block with another budget and another sense. None and `auto` leave them as they are."""
        budget, maximize = self.workspace.budget, self.edited.source.objective.maximize
        limit, is_turned = budget.limit, sense == ("min" if maximize else "max")
        try:
            if core is not None and core != limit:
                self.last.drop_simplex()
                if self.edited.held_bytes > core // _OF_THE_BUDGET:  # while there is room for that
                    self._set(self.edited.spilled(wholly=True))
                budget.limit = core
            if is_turned:
                self.edit(Edit.SENSE, lambda model: model.with_sense(not maximize))
            yield
        finally:
            if budget.limit != limit:
                self.last.drop_simplex()
                budget.limit, self._room = limit, min(self._room, limit // _OF_THE_BUDGET)
            if is_turned:
                self.edit(Edit.SENSE, lambda model: model.with_sense(maximize))

    def solve(
        self,
        options: Options,
        progress: Progress,
        callback: Callback | None = None,
        history: History | None = None,
        is_for_python: bool = False,
    ) -> Result:
        """If it `is_for_python`, the result also has names, reduced costs and row activities."""
        signals, workspace = Signals(options.checkpoint is not None), self.workspace
        with signals.taken_over(), workspace if self._is_solved_once else nullcontext():
            with self._workspace_of_solve(options) as own:
                run = Run(options, own, progress, callback, history)
                signals.monitor = run.monitor
                check_outputs(self.given, options)
                result = self._run(run, options, own, is_for_python)
        if self._is_solved_once and workspace.keep and workspace.folder is not None:
            progress.notice(f"the work files are in {workspace.folder}")
        return result

    def with_memory(self, work: Callable[[], _Outcome]) -> _Outcome:
        """Do some work between solves. The kept simplex gives way, unless memory is ample."""
        if 4 * self.workspace.budget.used > self.workspace.budget.limit:
            self.last.drop_simplex()
        try:
            return work()
        except BudgetError:
            if self.last.simplex is None:
                raise
        self.last.drop_simplex()
        return work()

    def home_of_results(self) -> Workspace:
        """A workspace for what the caller is handed. It is small, and no solve counts on it."""
        return self.workspace.part(self._room // _FOR_A_RESULT)

    def names(self, kind: str) -> Names:
        """Those of the rows or the columns as they are now, for a result to keep."""
        edited = self.edited
        axis = edited.rows if kind == ROW else edited.columns
        if self._names.get(kind, (None,))[0] is not axis:
            home = self.workspace if self._is_solved_once else self.home_of_results()
            batches, core = names_of(edited.model, kind), home.budget.available // 8
            self._names[kind] = axis, Names(kind, count_of(edited.model, kind), batches, core, home)
        return self._names[kind][1]

    def _run(self, run: Run, options: Options, own: Workspace, is_for_python: bool) -> Result:
        checked = names = None
        last = self.last
        last.forget_answer()
        try:
            run.connect()
            with polling(run.monitor.poll):
                checked = self._solved(run, options, own, is_for_python)
            with own.phase("writing"):
                run.write(checked)
                names = (self.names(COLUMN), self.names(ROW)) if is_for_python else None
            status = checked.status
            self._remember(checked)
            if options.ranging is not None:
                self._write_ranges(options.ranging, run.monitor)
        except LimitReached as limit:
            status = limit.status
        except KeyboardInterrupt:
            status = Status.INTERRUPTED
        stats = run.finish(self.given, status, checked)
        self.workspace.restart_statistics()
        last.result = Result(stats) if checked is None else checked.result(stats, names)
        return last.result

    def _solved(
        self, run: Run, options: Options, own: Workspace, is_for_python: bool
    ) -> CheckedSolution:
        last, budget = self.last, own.budget
        has_sums = is_for_python or options.ranging is not None
        if self._is_solved_once:
            self.adopt(run.read(self.given, own, is_solved_next=True))
            return run.solve(run.pipeline(self.edited.model, Keeping(has_sums)))
        if (simplex := last.simplex) is None:
            self._make_ready(run, options)
        model, start = self.edited.model, self._start(run, options)
        keeping = Keeping(has_sums, self.home_of_results())
        keeps = options.checkpoint is None and options.scheduler is None  # both end with the solve
        pipeline = run.pipeline(model, keeping, start, self._may_grow and keeps)
        if simplex is not None:
            pipeline.start_hot(last.take_hot_start())
        room = max(self._room - self.edited.held_bytes, 0)
        with nullcontext() if simplex else budget.hold(room, "the edits"):
            checked = run.solve(pipeline, keeps_simplex=keeps)
        if pipeline.reusable is not None and keeps:
            if simplex is None or simplex.method is not pipeline.reusable:
                solved = pipeline.reusable.context.options
                spare = reserved_bytes(model, solved) + self._room * (not simplex)
                simplex = KeptSimplex(pipeline.reusable, own, options, spare)
            last.keep(simplex)
        return checked

    @contextmanager
    def _workspace_of_solve(self, options: Options) -> Iterator[Workspace]:
        """It ends with the solve, unless a simplex is kept in it. One that does not suit goes."""
        last = self.last
        if self._is_solved_once:
            yield self.workspace
            return
        if (simplex := last.simplex) is not None:
            fits = simplex.suits(self.edited.model, options, self.edited.held_bytes)
            if not (fits and _allows_start(options) and last.basis):
                last.drop_simplex()
        own = last.simplex.workspace if last.simplex else self.workspace.part()
        try:
            yield own
        except BaseException:
            if last.simplex is None:
                own.abandon()
            raise
        if last.simplex is None:
            own.close()

    def _make_ready(self, run: Run, options: Options) -> None:
        """Before a solve from the start: give the model the form and the room that it needs."""
        workspace, budget, factor = self.workspace, self.workspace.budget, run.factors[0]
        least = needed_core(self.edited.model, options, factor, workspace)
        if self.edited.is_edited and least > budget.available:
            self._set(self.edited.spilled(wholly=True))
        model = fitted = self.edited.model
        if not self._keeps_its_side:
            fitted = by_its_long_side(model, workspace.part(), run.monitor)
        fitted = made_to_fit(fitted, options, factor, workspace.part(), run.monitor)
        if run.checkpointer is not None:
            fitted = run.checkpointer.adopt(fitted, run.checkpointer.path in self._checkpoints)
            self._checkpoints.add(run.checkpointer.path)
        if fitted is not model:
            self.adopt(fitted)
            least = needed_core(fitted, options, factor, workspace)
        spare = max(budget.available - least, 0) // _OF_THE_SPARE
        self._room = min(budget.limit // _OF_THE_BUDGET, self.edited.held_bytes + spare)

    def _start(self, run: Run, options: Options) -> BasisRecorder | None:
        """The last basis, if the options allow it, and the budget holds the simplex beside it."""
        basis = self.last.basis
        if basis is None or self.last.simplex is not None:
            return basis
        if not _allows_start(options):
            return None
        warm = options.starting_from(basis)
        needed = needed_core(self.edited.model, warm, run.factors[0], self.workspace)
        needed -= self.edited.held_bytes
        if needed <= self.workspace.budget.available:
            self._room = min(self._room, self.workspace.budget.available - needed)
            return basis
        run.monitor.notice("the budget is too short to go on from the last basis")
        return None

    def _remember(self, checked: CheckedSolution) -> None:
        if checked.has_basis and checked.status != Status.NUMERICAL_TROUBLE:
            self.last.basis = checked.statuses
        elif checked.status == Status.NUMERICAL_TROUBLE:
            self.last.basis = None
        self.last.optimum = checked.optimum()
        if checked.status == Status.INFEASIBLE and not self._is_solved_once:
            self.last.certificate = checked.nonzero_duals()
        checked.release_solution()

    def _write_ranges(self, path: str, progress: Progress) -> None:
        if (optimum := self.last.optimum) is None:
            progress.warning(f"{path} is not written: only an optimal basis has ranges")
            return

        def work() -> None:
            home = workspace.part(workspace.budget.available // 4)
            with workspace.budget.hold(home.budget.limit // 4, "ranging"):
                ranges = find_ranges(optimum, None, None, workspace, home, progress)
                write_ranges(path, ranges, optimum.model, workspace, progress)

        trim_heap()
        with self.workspace.part() as workspace, workspace.phase("ranging"):
            self.with_memory(work)

    def _set(self, edited: EditedModel) -> None:
        self._edited = edited
        self._held.close()
        if held := edited.held_bytes:
            self._held.enter_context(self.workspace.budget.hold(held, "the edits"))

    def _let_go(self) -> None:
        self.last.drop_simplex()
        self.last, self._edited, self._names = LastSolve(), None, {}
        self._held.close()


def _allows_start(options: Options) -> bool:
    return options.read_basis is None and options.method in ("auto", "primal", "dual", "network")
