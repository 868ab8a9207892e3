"""The loop of a solve, from an open model to a checked solution, and each step that it can take."""

import dataclasses
from typing import NamedTuple, cast

from disklp.methods.base import Method, Outcome, SolveContext, Task
from disklp.methods.interior.run import InteriorMethod
from disklp.methods.network import NetworkMethod
from disklp.methods.registry import method_named
from disklp.methods.simplex.choices import leaves_method_open, sifts
from disklp.methods.simplex.common import PivotingMethod
from disklp.methods.simplex.run import SimplexMethod
from disklp.methods.simplex.selector import favours_interior
from disklp.pipeline.checked_solution import NOTICEABLE, CheckedSolution, Keeping
from disklp.pipeline.extended_precision import ExtendedPrecision
from disklp.pipeline.memory_plan import WORTH_A_BASIS
from disklp.pipeline.method_log import MethodLog
from disklp.pipeline.policy import (
    Beginning,
    Event,
    Finding,
    Situation,
    Step,
    needs_basis,
    next_step,
)
from disklp.pipeline.transformed import TransformedModel
from disklp.transforms.dual import DualizedByRows
from ooc.lp.row_source import Model
from ooc.lp.solution import VERDICTS, Solution, Status
from ooc.sizes import format_size
from ooc.system.memory import trim_heap
from simplex.interior_start import POINT
from simplex.limits import Limits
from simplex.start import SolutionStart, Start

_LEAST_INTERIOR = (
    1e-2  # of the primal tolerance: the least that rows give way for the interior point
)


class HotStart(NamedTuple):
    """The simplex of the last solve, and whether the edits since then suggest the dual."""

    method: PivotingMethod
    by_dual: bool


class Pipeline:
    """Takes the steps that `policy.next_step` chooses, until it says that the solve is finished.

    Each step returns the event that it has led to, or the event before if it could do nothing.
    `precise_verdict` is the status and objective that extended precision has found, if it has run.
    After `solve`, `reusable` is the simplex if a later solve could make a hot start from it.
    """

    def __init__(
        self,
        model: Model,
        context: SolveContext,
        limits: Limits,
        log: MethodLog,
        keeping: Keeping | None = None,
    ) -> None:
        self.reusable: PivotingMethod | None = None
        self._keeping = keeping or Keeping()
        self._is_hot = self._by_dual = False
        self.precise_verdict: tuple[Status, float] | None = None
        self._model = TransformedModel(model, context, limits, log)
        self._context, self._limits, self._log = context, limits, log
        self._options, self._notice = context.options, context.progress.notice
        self._start: Start | None = None  # for the simplex
        self._solution: Solution | None = None  # the latest of a method
        self._checked: CheckedSolution | None = None
        self._tried: set[Step] = set()
        self._may_switch = context.options.read_basis is None
        self._is_presolved = self._was_widened = self._favours_interior = False

    def start_hot(self, start: HotStart) -> None:
        """Have `solve` go on with this simplex. It falls back on the options' `read_basis`."""
        self._log.running, self._by_dual = start
        self._is_hot = True

    def solve(self) -> CheckedSolution:
        event = Beginning.HOT if self._is_hot else self._begin()
        while (step := next_step(event, self._options, self._situation(event))) != Step.FINISH:
            self._tried.add(step)
            event = self.STEPS[step](self, event)
        return self._finish()

    def _begin(self) -> Event:
        self._start = self._model.prepare()
        if self._start is not None or self._model.has_crossed_bounds:
            return self._restart(self._start)
        self._start = self._model.slack_start()
        if self._context.resume.has_interior:
            return Beginning.INTERIOR_POINT
        options, model = self._options, self._model
        if model.is_alone and not options.no_crossover:
            self._notice(
                "solving by the interior point alone, which ends without a basis: the simplex "
                f"needs --core {format_size(model.core_for_basis())}"
            )
        elif leaves_method_open(options) and not sifts(model.source.shape, options):
            self._favours_interior = favours_interior(model.scaled(), self._context.workspace)
        if self._favours_interior:
            self._notice("taking the interior point: its analysis promises less work")
        return Beginning.COLD

    def _situation(self, event: Event | None = None) -> Situation:
        model, checked = self._model, self._checked
        solution = checked.solution if checked else self._solution
        method = self._log.running
        shortfall = self._simplex_shortfall() if model.lacks_simplex else 0
        is_beginning = event in (Beginning.COLD, Beginning.BASIS)
        is_network = model.is_network() if is_beginning else isinstance(method, NetworkMethod)
        return Situation(
            simplex_fits=shortfall <= 0,
            is_network=is_network,
            has_basis=solution is None or solution.has_basis,
            is_dualized=model.dual is not None,
            is_presolved=self._is_presolved,
            is_hot=self._is_hot,
            is_widened=model.relaxed.give > 0.0,
            has_far_bounds=bool(checked and model.next_far(checked.report.status)),
            lacks_point=bool(checked and checked.lacks_point),
            can_iterate_on=method is not None and method.can_iterate_on(),
            is_alone=model.is_alone,
            fits_only_reduced=model.fits_only_reduced,
            favours_interior=self._favours_interior,
            simplex_is_far_off=shortfall > WORTH_A_BASIS and solution is not None,
            tried=frozenset(self._tried),
        )

    def _finish(self) -> CheckedSolution:
        checked = self._latest()
        report, status = checked.report, checked.solution.status
        is_unsure = (
            report.miss < self._options.tolerances.widening and not checked.solution.has_basis
        )
        if checked.failed or checked.lacks_point or is_unsure:
            checked.solution.status = Status.NUMERICAL_TROUBLE
        if checked.solution.status == Status.NUMERICAL_TROUBLE:
            if not self._situation().simplex_fits:
                self._notice(
                    f"the simplex could go on in --core {format_size(self._core_for_simplex())}"
                )
        elif status in (Status.OPTIMAL, Status.UNBOUNDED) and checked.solution.has_basis:
            is_widened = self._was_widened or self._model.relaxed.give
            if report.primal > (0.0 if is_widened else NOTICEABLE * self._options.primal_tolerance):
                self._notice(
                    "the bounds are met only within the primal tolerance: the worst is off by "
                    f"{report.primal:.1e} (relative)"
                )
        method = self._log.running
        if isinstance(method, PivotingMethod) and checked.solution.status in VERDICTS:
            is_loaded = self._model.is_as_given and not method.task.model.crossed
            self.reusable = method if is_loaded else None
        return checked

    # Running a method.

    def _requested_method(self, event: Event) -> Event:
        return self._run(method_named(self._options.method), self._start)

    def _simplex(self, event: Event) -> Event:
        if event == Outcome.NO_MEMORY:
            self._notice(f"back to the simplex: {self._method().refusal}")
        elif event == Outcome.NO_OPTIMUM:
            self._notice("the interior point finds no optimum: the simplex takes over")
        return self._run(SimplexMethod, self._start)

    def _network(self, event: Event) -> Event:
        return self._run(NetworkMethod, self._start)

    def _leave_network(self, event: Event) -> Event:
        """The basis is not handed on: its solution holds the memory that the simplex needs."""
        self._notice("the network simplex has not given a sound answer: the simplex starts afresh")
        self._release()
        self._model.leave_network()
        return self._restart(self._model.slack_start())

    def _leave_simplex(self, event: Event) -> Event:
        self._notice("the simplex has no room to go on: the interior point starts afresh, alone")
        self._start = None
        self._release()
        self._model.leave_simplex()
        self._start = self._model.slack_start()
        self._tried.clear()
        return Beginning.COLD

    def _interior_point(self, event: Event) -> Event:
        self._may_switch = False
        return self._run(InteriorMethod, None)

    def _take_up_edits(self, event: Event) -> Event:
        edited = self._model.source, self._by_dual, self._limits, self._context
        if cast(PivotingMethod, self._method()).take_up_edits(*edited):
            return self._resume()
        return self._start_over(event)

    def _start_over(self, event: Event) -> Event:
        self._notice("starting over from the last basis, with a new scaling")
        self._release()
        self._is_hot = False
        return self._begin()

    def _crossover(self, event: Event) -> Event:
        if isinstance(event, Finding):
            how = "fails the check" if event == Finding.FAILED else "passes the check only in doubt"
            self._notice(f"the interior point {how}: crossing over after all")
        self._checked = self._solution = None
        return self._run(SimplexMethod, self._method().crossover_start() or self._start)

    def _iterate_on(self, event: Event) -> Event:
        return self._resume()

    def _refuse(self, event: Event) -> Event:
        if event == Outcome.NO_MEMORY and (refusal := self._method().refusal) is not None:
            raise refusal
        purpose = "the simplex, which must take over from the interior point"
        if event == Beginning.BASIS:
            purpose = "the simplex, which must go on from a basis"
        raise self._context.workspace.budget.refusal(self._core_for_simplex(), purpose)

    def _run(self, kind: type[Method], start: Start | None) -> Outcome:
        self._release()
        self._is_hot = False
        model, is_dualized = self._model, self._model.dual is not None
        task = Task(
            model.scaled(),
            start,
            model.available_bytes(),
            self._limits_left(),
            subject="the dual" if is_dualized else "the model",
            may_switch=self._may_switch,
            needs_basis=needs_basis(self._options, self._situation()),
            lent_bytes=model.allowance.lent_bytes(),
            lendable_bytes=model.allowance.lendable_bytes(),
        )
        self._log.running = method = kind(task, self._context)
        return self._ended(method, method.run())

    def _resume(self) -> Outcome:
        self._checked = self._solution = None  # their memory is the next solution's
        return self._ended(self._method(), self._method().resume())

    def _ended(self, method: Method, outcome: Outcome) -> Outcome:
        self._solution, method.solution = method.solution, None
        self._is_presolved = self._model.is_reduced
        self._tried.clear()
        return outcome

    def _release(self) -> None:
        """Give back the memory of the last method and its solution."""
        had_run = self._log.running is not None
        self._checked = self._solution = None
        self._log.close_running()
        if had_run:
            trim_heap()

    # Checking a solution, and the remedies for what the check finds.

    def _check(self, event: Event) -> Event:
        model = self._model
        assert self._solution is not None
        with self._context.workspace.phase("postsolve" if model.is_reduced else "checking"):
            if (solution := model.detached(self._solution)) is not None:
                self._start = None
                self._release()
            solution = model.postsolve(solution or self._solution)
        # Else crossover may still need the presolved model, or the search for a point the dual.
        if model.is_reduced and solution.has_basis and not model.lacks_point(solution):
            self._solution = self._start = None
            self._log.close_running()
            model.drop_presolve()
        self._checked = self._checked_as_given(solution)
        return self._checked.finding(model.relaxed.give > 0.0)

    def _drop_presolve(self, event: Event) -> Event:
        self._notice("going on from the postsolved basis, on the model as given")
        self._model.drop_presolve()
        beginning = self._restart(SolutionStart(self._latest().solution))
        if self._model.lacks_simplex or self._simplex_shortfall() <= 0:
            return beginning
        self._notice("the budget has no room for that basis: the simplex starts afresh")
        return self._restart(None)

    def _tighten(self, event: Event) -> Event:
        assert self._solution is not None
        return self._resume() if self._method().tighten(self._solution.status) else event

    def _tighten_dual_tolerance(self, event: Event) -> Event:
        return self._resume() if self._method().tighten_dual_tolerance() else event

    def _widen_rows(self, event: Event) -> Event:
        solution, miss = self._latest().solution, self._latest().report.miss
        if not solution.has_basis:  # an interior point needs room between the bounds
            miss = max(miss, _LEAST_INTERIOR * self._options.primal_tolerance)
        is_widened = self._model.relaxed.widen(
            miss, None if self._model.dual else solution.row_duals
        )
        del solution
        return self._solve_with_new_rows() if is_widened else event

    def _restore_rows(self, event: Event) -> Event:
        self._model.relaxed.withdraw()
        return self._solve_with_new_rows()

    def _change_far_bounds(self, event: Event) -> Event:
        far = self._model.next_far(self._latest().report.status)
        assert far is not None
        self._release()
        self._model.change_far(far)
        return self._solve_anew()

    def _seek_point(self, event: Event) -> Event:
        dual, with_ray = self._model.dual, self._latest().solution
        assert dual is not None
        self._notice("the dual is infeasible: looking for a feasible point of the model")
        self._release()
        self._context.resume.abandon()
        self._start = None
        dual.keep_ray(with_ray)
        del with_ray
        dual.seek_point()
        self._log.passes += 1
        self._model.forget_scaling()
        return self._restart(dual.slack_start())

    def _extended_precision(self, event: Event) -> Event:
        """Of a tall model it solves the dual. Of any other, the model as given."""
        checked, dual = self._latest(), self._model.dual
        precise = ExtendedPrecision(self._context, self._limits_left(), self._log)
        if dual is None:
            precise.solve(
                self._model.relaxed.given, checked.solution, self._checked_as_given, event
            )
        elif self._solution is not None:
            check = self._checked_as_given
            precise.solve(dual.reduced, self._solution, lambda s: check(dual.postsolve(s)), event)
        self.precise_verdict, self._was_widened = precise.precise_verdict, precise.is_widened
        self._checked = checked = precise.better_than(checked)
        self._tried |= set(Step) - {Step.SEEK_POINT, Step.CHANGE_FAR_BOUNDS}
        return checked.finding(False)

    def _solve_with_new_rows(self) -> Event:
        """The rows of a tall model are its dual's columns, so that is made and solved anew."""
        method = self._log.running
        if self._model.dual is None and method is not None and method.reload_row_bounds():
            return self._resume()
        self._release()
        return self._solve_anew()

    def _solve_anew(self) -> Event:
        self._start = None
        self._model.dualize()
        if self._model.is_alone and self._simplex_shortfall() > 0:
            self._model.presolve_anew()
            self._start = self._model.slack_start()
            self._tried.clear()
            return Beginning.COLD
        if (dual := self._model.dual) is None:
            return self._restart(None)
        self._context.resume.abandon()
        return self._restart(dual.slack_start())

    def _restart(self, start: Start | None) -> Event:
        """Have the simplex go on from a basis, or from the slacks."""
        self._start, self._checked = start, None
        self._tried.clear()
        dual = self._model.dual
        if not (isinstance(dual, DualizedByRows) and self._model.has_crossed_bounds):
            return Beginning.BASIS
        self._checked = self._checked_as_given(dual.solution_if_crossed())
        return Finding.ACCEPTED

    def _checked_as_given(self, solution: Solution) -> CheckedSolution:
        model, workspace = self._model, self._context.workspace
        lacks_point = model.lacks_point(solution)
        spare = model.allowance.spare_bytes() if self._keeping.workspace is None else 0
        checking = self._options.tolerances, spare, workspace, self._context.progress
        with workspace.phase("checking"):
            return CheckedSolution(model.given, solution, *checking, lacks_point, self._keeping)

    def _simplex_shortfall(self) -> int:
        """How many bytes the simplex would lack, in the place of the running method."""
        least = SimplexMethod.least_bytes(self._model.source.shape, self._context.factors[0])
        running, least = self._log.running, least - self._model.allowance.lent_bytes()
        return least - (running.task.available_bytes if running else self._model.available_bytes())

    def _core_for_simplex(self) -> int:
        """A budget in which the simplex could take over, whichever way a solve in it takes."""
        shape = self._model.relaxed.shape
        needed = self._context.workspace.budget.limit + self._simplex_shortfall()
        needed = max(needed, self._model.simplex_core)  # since it may not be presolved
        return (
            POINT.itemsize * (shape.rows + shape.columns) + needed + needed // 8
        )  # a store may stay in core

    def _limits_left(self) -> Limits:
        limits, done = self._limits, self._log.iterations
        return dataclasses.replace(limits, iterations=limits.iterations - done) if done else limits

    def _method(self) -> Method:
        assert self._log.running is not None
        return self._log.running

    def _latest(self) -> CheckedSolution:
        assert self._checked is not None
        return self._checked

    STEPS = {
        Step.REQUESTED_METHOD: _requested_method,
        Step.SIMPLEX: _simplex,
        Step.NETWORK: _network,
        Step.LEAVE_NETWORK: _leave_network,
        Step.LEAVE_SIMPLEX: _leave_simplex,
        Step.INTERIOR_POINT: _interior_point,
        Step.TAKE_UP_EDITS: _take_up_edits,
        Step.START_OVER: _start_over,
        Step.CROSSOVER: _crossover,
        Step.CHECK: _check,
        Step.ITERATE_ON: _iterate_on,
        Step.DROP_PRESOLVE: _drop_presolve,
        Step.WIDEN_ROWS: _widen_rows,
        Step.RESTORE_ROWS: _restore_rows,
        Step.TIGHTEN: _tighten,
        Step.TIGHTEN_DUAL_TOLERANCE: _tighten_dual_tolerance,
        Step.CHANGE_FAR_BOUNDS: _change_far_bounds,
        Step.EXTENDED_PRECISION: _extended_precision,
        Step.SEEK_POINT: _seek_point,
        Step.REFUSE: _refuse,
    }
