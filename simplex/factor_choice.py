"""The factor in use, and the change to another when fill or trouble shows it to be wrong."""

from collections import Counter
from collections.abc import Callable
from typing import Any

import numpy as np

from factor.basis import BasisFactor
from factor.kinds import KINDS
from factor.settings import FactorSettings
from ooc.workspace import Workspace
from simplex.working_set import WorkingSet

_SUMS = ("reinversions", "rewrites")
_PEAKS = ("peak_elements_in_core", "peak_elements_on_disk")
_CLEARLY_CHEAPER = 2.0  # a prediction is rough, and there is no way back
_SKETCH_SIDE = 96
_FIRST_LOOK = 200  # iterations; each look waits twice as long as the one before


def merged_statistics(each: list[dict[str, Any]]) -> dict[str, Any]:
    """The last factor's figures, with the earlier ones' counted in."""
    if len(each) == 1:
        return each[0]
    reasons: Counter[str] = Counter()
    for figures in each:
        reasons.update(figures["reinversion_reasons"])
    sums = {name: sum(figures[name] for figures in each) for name in _SUMS}
    peaks = {name: max(figures[name] for figures in each) for name in _PEAKS}
    return each[-1] | sums | peaks | {"reinversion_reasons": dict(reasons)}


class FactorChoice:
    """The basis factor in use. Each of `settings` is used once at the most, in order."""

    def __init__(
        self,
        settings: tuple[FactorSettings, ...],
        working: WorkingSet,
        workspace: Workspace,
        notice: Callable[[str], None],
    ) -> None:
        self._settings = list(settings)
        self._working = working
        self._workspace = workspace
        self._notice = notice
        self._earlier: list[dict[str, Any]] = []
        self._looked = (0, 0.0)  # the iterations and the work at the last look
        self.factor = self._make()

    @property
    def can_change(self) -> bool:
        return len(self._settings) > 1

    @property
    def reinversions(self) -> int:
        """The number of reinversions of the factor in use."""
        return int(self.factor.reinversions.total())

    @property
    def work(self) -> float:
        io = sum(self._workspace.io[kind].work() for kind in ("records", "eta", "transformation"))
        return float(self.factor.work + io)

    def reason_to_change(self, iterations: int) -> str | None:
        """A reason, if the factor has spilled and costs clearly more than the next one would."""
        done = iterations - self._looked[0]
        if not self.can_change or done < max(_FIRST_LOOK, self._looked[0]):
            return None
        each = (self.work - self._looked[1]) / done
        self._looked = iterations, self.work
        other = self._settings[1]
        predict = KINDS[other.kind].iteration_work
        working, budget = self._working, self._workspace.budget
        if self.work == self.factor.work or predict is None:
            return None
        if _CLEARLY_CHEAPER * predict(other, working.matrix, working.basic, budget) > each:
            return None
        elements = self.factor.statistics()["elements"]
        return f"its {elements:,} elements have spilled and cost too much"

    def change(self, reason: str) -> None:
        """Close the factor, and make the next once nothing else refers to it."""
        old, new = self._settings[:2]
        self._notice(f"changing from the {old.kind} factor to {new.kind}: {reason}")
        self._earlier.append(self.factor.statistics())
        self.factor.close()
        del self.factor, self._settings[0]
        self.factor = self._make()

    def statistics(self) -> dict[str, Any]:
        settings = self._settings[0]
        chosen = {"kind": settings.kind, "ordering": settings.ordering, "update": settings.update}
        return merged_statistics([*self._earlier, chosen | self.factor.statistics()])

    def sketch(self) -> list[list[int]] | None:
        """The factor's pattern on a grid, if there is a factor."""
        side = min(self.factor.rows, _SKETCH_SIDE)
        if not (side and self.factor.usable):
            return None
        grid = np.zeros((side, side), np.int64)
        self.factor.sketch(grid)
        return list(grid.tolist())

    def _make(self) -> BasisFactor:
        settings, working = self._settings[0], self._working
        return KINDS[settings.kind].make(working.matrix, working.basic, settings, self._workspace)
