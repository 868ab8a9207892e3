"""The solvers of one run, one after another, and their figures."""

import dataclasses
from collections import Counter
from collections.abc import Callable
from typing import Any, TypeVar

from disklp.choices import choose
from disklp.options import Options
from disklp.pricers import Pricers
from disklp.progress import Progress
from factor.settings import FactorSettings
from ooc.source import ColumnSource
from ooc.workspace import Workspace
from simplex.answer import Answer
from simplex.factor_choice import merged_statistics
from simplex.limits import Limits
from simplex.solver import Solver
from simplex.start import Start

_Checked = TypeVar("_Checked")


class Solvers:
    """What the attempts on any model have in common."""

    subject = "the model"  # what the solvers are given, in the words of a notice
    first_stage = "presolve"  # what goes on before the first of them

    def __init__(
        self,
        options: Options,
        factors: tuple[FactorSettings, ...],
        limits: Limits,
        pricers: Pricers,
        workspace: Workspace,
        progress: Progress,
    ) -> None:
        self.solver: Solver | None = None
        self.presolve: dict[str, int] | None = None
        self._options = options
        self._factors = factors
        self._limits = limits
        self._pricers = pricers
        self._pricing: Counter[str] = Counter(passes=0, seconds=0)
        self._workspace = workspace
        self._progress = progress
        self._counts: Counter[str] = Counter()
        self._factor_figures: list[dict[str, Any]] = []
        self._method = options.method

    def finish(self) -> None:
        """Close the solver, and keep its figures."""
        solver, self.solver = self.solver, None
        if solver is not None:
            self._counts.update(iterations=solver.iterations, passes=solver.passes)
            self._pricing.update(solver.pricing)
            self._factor_figures.append(solver.factors.statistics())
            self._method = solver.method if self._method == "auto" else self._method
            solver.close()

    def statistics(self) -> dict[str, Any]:
        """Call after `finish`."""
        figures = {**self._counts, "method": self._method, "presolve": self.presolve}
        figures["pricing"] = dict(self._pricing)
        if self._factor_figures:
            figures["factor"] = merged_statistics(self._factor_figures)
        return figures

    def _new_solver(self, source: ColumnSource, available: int) -> Solver:
        choice = choose(source.shape, self._factors, available, self._options, self.subject)
        for notice in choice.notices:
            self._progress.notice(notice)
        left = self._limits.iterations - self._counts["iterations"]
        limits = dataclasses.replace(self._limits, iterations=left)
        self.solver = Solver(
            source,
            choice.plan,
            self._options.method,
            limits,
            self._workspace,
            self._progress.notice,
            self._pricers.for_source(source, choice.plan),
        )
        return self.solver

    @staticmethod
    def _until_checked(
        solver: Solver, start: Start | None, check: Callable[[Answer], tuple[_Checked, bool]]
    ) -> _Checked:
        """Solve, and go on with other tolerances while `check` says that the answer is refuted."""
        answer = solver.solve(start)
        while True:
            checked, refuted = check(answer)
            if not (refuted and solver.adjust_after(answer.status)):
                return checked
            del checked, answer
            answer = solver.resume()
