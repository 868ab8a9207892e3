"""Making an infeasible subsystem irreducible: the deletion filter, on one model that stays open.

A member is one bound of a column or of a row. Each test drops some, and solves again from the last
basis. If that is still infeasible they stay out, and the new certificate shows which may follow.

Most members need no test. The nonbasic variables of any basis are linearly independent. So if only
one member is basic, the certificate is the only dependency among them all, and the rest can be
satisfied without any member that it truly uses.
"""

import dataclasses
import time
from collections.abc import Callable

import numpy as np

from disklp.check import Sums, products
from disklp.common.options import Options
from disklp.common.progress import Progress
from disklp.pipeline.last_solve import Edit
from disklp.pipeline.open_model import OpenModel
from disklp.results.result import Result
from disklp.transforms.edits import EditedModel
from ooc.budget import Array
from ooc.lp.solution import VERDICTS, BasisStatus, Status
from ooc.lp.source import ColumnSource
from simplex.limits import LimitReached

FOR_A_VARIABLE = 96  # bytes of the vectors here, with NumPy's temporaries
_NO_BOUNDS = np.array([-np.inf, np.inf])
# A member's weight is its part in the certificate, relative to the largest. Those up to the first
# of these are dropped together. Above the second, a weight is surely not rounding.
_NOISE, _SURE = 1e-9, 1e-5


class DeletionFilter:
    """`members` has a pair for each column and then each row: whether each bound takes part.

    They are infeasible at all times, and at first they are those that the certificate `y` uses.
    """

    def __init__(self, source: ColumnSource, y: Array, opened: OpenModel) -> None:
        self._source, self._opened = source, opened
        sides = [np.column_stack((each.lower, each.upper)) for each in source.blocks()]
        self._bounds = np.concatenate([*sides, np.column_stack(source.row_bounds())])
        self._in_model = np.isfinite(self._bounds)  # the bounds that the open model has now
        self._weight = self._weights(y)
        self.members = self._in_model & (self._weight > 0.0)
        self._is_basic = np.ones(len(self._bounds), bool)
        self._solve: Callable[[], Result]

    def run(self, options: Options, deadline: float, progress: Progress) -> bool:
        """Whether the members are irreducible in the end. Raises LimitReached when it must stop."""

        def solve() -> Result:
            left = None if deadline == np.inf else max(deadline - time.monotonic(), 0.0)
            progress.update("conflict", f"{int(self.members.sum()):,} members")
            return self._opened.solve(dataclasses.replace(options, time_limit=left), Progress())

        self._solve, all_bounds = solve, self._in_model.copy()
        # The check forgives a certificate some rounding, which may stand for a bound left out.
        if not (self._try(self.members) or self._try(all_bounds)):
            return False
        is_settled, is_irreducible = np.zeros_like(self.members), True
        while True:
            self._drop_unused()
            is_open = self.members & ~is_settled
            if np.count_nonzero(self.members[self._is_basic]) == 1:
                is_open &= self._weight < _SURE
            if not is_open.any():
                return is_irreducible
            candidates = np.flatnonzero(is_open)
            order = np.lexsort((self._weight.flat[candidates], ~self._is_basic[candidates // 2]))
            for member in candidates[order]:
                fewer = self.members.copy()
                fewer.flat[member] = False
                if (is_infeasible := self._try(fewer)) is True:
                    break
                is_settled.flat[member] = True
                is_irreducible &= is_infeasible is not None

    def edited(self) -> EditedModel:
        """The subsystem, with no bounds but those of the members."""
        return self._with_only(self.members)(self._opened.edited)

    def _drop_unused(self) -> None:
        """Go on to the members that the certificate uses, for as long as those are fewer."""
        for least in (_NOISE, 0.0):
            while ((used := self.members & (self._weight > least)) != self.members).any():
                if not self._try(used):
                    break

    def _try(self, members: Array) -> bool | None:
        """Whether these are infeasible, and so are now the members. None if that is not known."""
        self._opened.edit(Edit.BOUNDS, self._with_only(members))
        self._in_model = members
        result = self._solve()
        if result.status == Status.NUMERICAL_TROUBLE:
            return None
        if result.status not in VERDICTS:
            raise LimitReached(result.status)
        if result.status != Status.INFEASIBLE:
            return False
        assert result.row_duals is not None
        self.members, self._weight = members, self._weights(result.row_duals)
        self._is_basic[:] = True
        if (basis := result.basis) is not None:
            self._is_basic = np.concatenate((basis.columns, basis.rows)) == BasisStatus.BASIC
        return True

    def _with_only(self, members: Array) -> Callable[[EditedModel], EditedModel]:
        changed, columns = np.flatnonzero((members != self._in_model).any(axis=1)), self._columns
        parts = (False, changed[changed < columns]), (True, changed[changed >= columns])

        def change(model: EditedModel) -> EditedModel:
            for of_rows, places in parts:
                lower, upper = np.where(members[places], self._bounds[places], _NO_BOUNDS).T.copy()
                model = model.with_bounds(of_rows, places - of_rows * columns, lower, upper)
                model = self._opened.within_share(model)
            return model

        return change

    @property
    def _columns(self) -> int:
        return self._source.shape.columns

    def _weights(self, y: Array) -> Array:
        """For each bound that the certificate points at. It is zero for the others.

        A column's is its entry of Aᵀy, and a row's is its largest term in that product.
        """
        y, signed = np.array(y), np.zeros(len(self._bounds))
        size, in_row = signed[: self._columns], np.zeros(len(y))
        for block in self._source.blocks():
            products.dot(block, 0.0, -1.0, y, sums := Sums(*np.empty((3, len(block)))))
            products.largest_in_rows(block, in_row)
            size[block.first : block.first + len(block)] = sums.value
        signed[self._columns :] = y * np.where(in_row > 0.0, in_row, 1.0)
        signed /= abs(signed).max(initial=0.0) or 1.0
        return np.maximum(np.column_stack((signed, -signed)), 0.0)
