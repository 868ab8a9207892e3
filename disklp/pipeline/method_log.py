"""The methods that a solve has run, and their figures."""

import math
from collections import Counter
from collections.abc import Callable
from typing import Any

from disklp.methods.base import Method, Residuals
from simplex.factor_choice import merged_statistics


class MethodLog:
    """`running` is the method that holds the memory now. `stage` says what goes on without one."""

    def __init__(self, asked: str) -> None:
        self.running: Method | None = None
        self.stage = "presolve"
        self.passes = 0  # of the methods that have ended, and of the transforms
        self.presolve: dict[str, int] | None = None
        self.before_closing: Callable[[Method], None] = lambda method: None
        self._name = asked
        self._runs: list[tuple[str, int]] = []
        self._ended = 0  # how many of those came before the running method
        self._pricing: Counter[str] = Counter(passes=0, seconds=0)
        self._factors: list[dict[str, Any]] = []
        self._interior: dict[str, Any] | None = None

    def add(self, runs: list[tuple[str, int]], passes: int) -> None:
        """Count work that has been done after the running method's."""
        self._runs += runs
        self._ended += 0 if self.running else len(runs)
        self.passes += passes

    def close_running(self, stays_open: bool = False) -> None:
        """Keep the running method's figures, if there is one. Close it, unless it `stays_open`."""
        if (method := self.running) is None:
            return
        self.before_closing(method)
        self.running = None
        self._runs[self._ended : self._ended] = method.runs
        self._ended, self.passes = len(self._runs), self.passes + method.passes
        figures = method.statistics()
        self._pricing.update(figures.get("pricing", {}))
        self._factors += [figures["factor"]] if "factor" in figures else []
        self._interior = figures.get("interior") or self._interior
        if self._name == "auto" and method.runs or figures.get("interior"):
            self._name = method.name
        if not stays_open:
            method.close()

    def statistics(self) -> dict[str, Any]:
        """Its fields of the JSON result. Call `close_running` first."""
        return {
            "iterations": self.iterations,
            "passes": self.passes,
            "pricing": dict(self._pricing),
            "method": self._name,
            "methods": [{"name": name, "iterations": count} for name, count in self._runs],
            "presolve": self.presolve,
            "interior": self._interior,
        } | ({"factor": merged_statistics(self._factors)} if self._factors else {})

    @property
    def iterations(self) -> int:
        return sum(count for _, count in self._runs + (self.running.runs if self.running else []))

    def state(self) -> str:
        """A few words on how far the solve has come."""
        return self.running.state() if self.running else self.stage

    def current_stage(self) -> str:
        """One word for what the solve is doing."""
        return self.running.stage() if self.running else self.stage

    def residuals(self) -> Residuals | None:
        return self.running.residuals() if self.running else None

    def position(self) -> tuple[int, int]:
        """The iterations and the passes so far."""
        return self.iterations, self.passes + (self.running.passes if self.running else 0)

    def objective(self) -> float | None:
        objective = self.running.objective() if self.running else None
        return objective if objective is not None and math.isfinite(objective) else None

    def factor_now(self) -> dict[str, Any]:
        return self.running.factor_now() if self.running else {}
