"""A solver that makes its own factor, and can make it again."""

import dataclasses
import math
import time
from contextlib import closing
from typing import Any

import numpy as np

from factor.direct.correction import Correction, correction_bytes
from factor.direct.files.reading import is_stored
from factor.direct.frames import leaves_no_frames
from factor.direct.planning import new_factor
from factor.direct.problem import Kind, Problem, Settings
from factor.direct.scaling import Scaling
from factor.direct.solver import Solver, log
from factor.standalone import SingularError
from factor.symmetric.entries import OutsidePattern
from factor.symmetric.factor import SymmetricFactor
from factor.symmetric.free_pivots import FreeRule
from factor.symmetric.numeric import BadPivot
from factor.symmetric.panel import PivotRule
from ooc.errors import Error, InputError
from ooc.sizes import format_size
from ooc.system.interrupts import poll
from ooc.system.memory import trim_heap
from ooc.workspace import Workspace

# A pivot that has fallen to 1e-14 of its diagonal entry, or half of its magnitude, is rounding.
_DEFINITE = PivotRule(least=0.5e-14, chooses=False)
# A replacement of √ε balances what it changes in the matrix against the growth that it allows.
_SIGNED = PivotRule(least=1e-14, least_beside_column=1e-12, replacement=1e-8)
_STATIC = FreeRule(share=1e-8, floor=1e-17)
# With a correction, pivots must reach these shares: at first, and when that has not been enough.
_USUAL_SHARE, _STRICT_SHARE, _FLOOR = 1e-4, 0.05, 1e-10
# Each corrected pivot costs a solve. At first they may together cost about as much as the
# factorization, or else this many multiply-adds.
_LITTLE_WORK, _MOST_CORRECTED = 2e7, 2000
_LOG_SECONDS = 5.0


class NumericSolver(Solver):
    """`is_ready` is false while there is no factor."""

    factor: SymmetricFactor

    def __init__(self, given: Any, settings: Settings, workspace: Workspace) -> None:
        started = time.monotonic()
        with closing(prepared(given, settings, workspace)) as problem:
            factor, figures = new_factor(problem, settings, workspace)
            workspace.on_close(factor.close)
            super().__init__(settings.kind, factor, workspace)
            workspace.on_close(self.forget_fallback)
            self.figures, self._settings = (
                figures,
                dataclasses.replace(settings, signs=None, permutation=None),
            )
            self.is_ready = self._is_strict = False
            problem.drop_pattern()
            trim_heap()
            self.seconds = {"analysis": time.monotonic() - started}
            where = (
                f"{format_size(factor.plan.disk_bytes)} on disk"
                if factor.plan.spills
                else "in core"
            )
            log.info(
                "ordered by %s: %s elements, %s",
                figures["ordering"],
                f"{figures['elements']:,}",
                where,
            )
            self._take(problem, time.monotonic())

    def refactor(self, given: Any) -> None:
        """If the matrix is refused, the last factor stands."""
        started = time.monotonic()
        self.forget_fallback()
        if self.kind.has_free_pivots or is_stored(given):
            self.factor.release()  # its window is the room for the preparation
        with closing(Problem(given, self._settings, self.workspace)) as problem:
            if problem.size != self.factor.size:
                raise InputError(
                    f"the matrix has {problem.size:,} rows, but the first had {self.factor.size:,}"
                )
            if self.scaling is not None:
                problem.scale(self.scaling)
            self._take(problem, started)

    def strengthen(self) -> bool:
        if self._is_strict or not self.kind.has_free_pivots:
            return False
        log.info("factorizing again, with stricter pivots")
        self._is_strict, self.is_ready = True, False
        is_stronger = self._corrected(_STRICT_SHARE, _MOST_CORRECTED)
        if not is_stronger:
            self._factorize_freely()
        self.is_ready = True
        return is_stronger

    def _take(self, problem: Problem, started: float) -> None:
        had_factor, self.is_ready = self.is_ready, False
        self.factor.release(keep_factor=False)
        try:
            self._load(problem)
        except Error:
            if had_factor:  # to make it again is rare, and spares every other call saving it
                self._factorize()
            raise
        self.scaling, self.norms = problem.scaling, problem.norms
        self.scaled_norms = problem.scaled_norms
        self._by_structure = problem.is_structurally_singular
        problem.close()
        self._factorize()
        self.seconds["factorization"] = time.monotonic() - started
        if self.kind == Kind.LU and self.singular is not None:
            self.is_ready = False
            raise SingularError(self.singular)

    @leaves_no_frames
    def _load(self, problem: Problem) -> None:
        budget, factor = self.workspace.budget, self.factor
        if budget.available < factor.plan.loading_bytes + problem.pass_bytes() + problem.copied:
            problem.spill()
        room = budget.available - factor.plan.loading_bytes - problem.pass_bytes()
        try:
            with budget.hold(min(problem.copied, max(room, 0)), "the matrix"):
                factor.load(problem.values)
        except OutsidePattern as error:
            if self.kind != Kind.LU or problem.scaling is None:
                raise
            row = self._own_row(error.place[0], problem.scaling)
            raise OutsidePattern.at(row, error.place[1], "splu") from None

    @leaves_no_frames
    def _factorize(self) -> None:
        self._is_strict = False
        if self.kind.has_free_pivots:
            self._factorize_freely()
        elif self.kind == Kind.SIGNED:
            self._run(_SIGNED, math.inf)
        else:
            try:
                self._run(_DEFINITE, 0)
            except BadPivot as pivot:
                raise SingularError(
                    f"the matrix is not positive definite: row {pivot.args[0]} is left without a "
                    "positive pivot. For any symmetric matrix, give indefinite=True"
                ) from None
        self.is_ready = True

    def _factorize_freely(self) -> None:
        """With a correction, unless so many pivots fail that refinement is the cheaper remedy."""
        work, elements = self.figures["multiply_adds"], self.figures["elements"] + self.factor.size
        if not self._corrected(_USUAL_SHARE, int(max(work / 4, _LITTLE_WORK) / elements) + 4):
            log.info("many pivots are too small: replacing them, for the solves to refine")
            self._run(_STATIC, math.inf)
            self._note_singularity(None)

    def _corrected(self, share: float, most: int) -> bool:
        """Factorize with a correction of up to so many pivots. False if there are more."""
        budget, factor = self.workspace.budget, self.factor
        self.correction = None
        factor.release(keep_factor=False)
        free = budget.available - factor.plan.working_bytes - 30 * factor.size
        most = min(most, factor.size, _MOST_CORRECTED)
        room = max(free + (factor.plan.window - factor.plan.least_window) // 2, 0)
        while correction_bytes(most) + 2 * FreeRule(noted=most).note_bytes > room and most > 1:
            most = most * 3 // 4
        rule = FreeRule(share, _FLOOR, most)
        try:
            self._run(rule, most)
            if not np.isfinite(notes := factor.changes()).all():
                return False
            if len(notes):
                factor.make_room(
                    correction_bytes(self.replaced) + 30 * factor.size - budget.available
                )
                self.correction = Correction(factor, notes, budget)
        except (BadPivot, FloatingPointError):
            return False
        self._note_singularity(self.correction.dependent_line() if self.correction else None)
        return True

    def _note_singularity(self, line: tuple[bool, int] | None) -> None:
        self.singular = None
        if self._by_structure:
            self.singular = (
                "the matrix is structurally singular: no order of its rows puts a nonzero on every "
                "place of the diagonal"
            )
        elif line is not None and self.scaling is not None:
            which = (
                f"row {self._own_row(line[1], self.scaling)}" if line[0] else f"column {line[1]}"
            )
            self.singular = f"the matrix is numerically singular: {which} depends on the others"

    def _run(self, rule: PivotRule | FreeRule, most_replaced: float) -> None:
        due = time.monotonic() + _LOG_SECONDS

        def tick() -> None:
            nonlocal due
            poll()
            if time.monotonic() > due:
                due = time.monotonic() + _LOG_SECONDS
                log.info("factorizing: %.0f%% of the units", 100 * self.factor.progress)

        self.factor.factorize(rule, most_replaced, tick=tick)
        self.replaced = self.factor.replaced

    @staticmethod
    def _own_row(row: int, scaling: Scaling) -> int:
        """The caller's number for a row of the scaled matrix."""
        return row if scaling.is_symmetric else int(np.flatnonzero(scaling.place == row)[0])


def prepared(given: Any, settings: Settings, workspace: Workspace) -> Problem:
    """The problem of a first factorization, with its scaling and its pattern."""
    problem = Problem(given, settings, workspace)
    log.info("analysing a matrix of %s rows", f"{problem.size:,}")
    if settings.kind.has_free_pivots:
        problem.scale()
        problem.find_pattern(with_pairs=settings.permutation is None)
    return problem
