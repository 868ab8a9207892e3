"""The basis factor: what the simplex asks of any factorization.

The contract. B is the square matrix whose column at position k is column `basic[k]` of `matrix`.
The caller owns both, and scales them so that every row and column is of about unit size. It may
append to `matrix` and close it up at any time, if it renumbers `basic` to match. Any other change
to `basic` goes through `replace`, or is followed by `factorize`.

A solve leaves a residual below about 1e-10 × (‖right side‖ + ‖solution‖), unless `wanted` is set.
Values below about 1e-14 may be taken as zero.
`wanted` says why a reinversion is due. While `usable` is false, only `factorize` may be called.

A factor keeps its elements and their buffers within `FactorSettings.core` bytes, and takes at
most `vector_bytes` more. tests/factor/test_contract.py holds every kind to all of this.
"""

from collections import Counter
from typing import Any

import cython
from cython import bint, double
from cython.cimports.factor.basis import Reason
from cython.cimports.factor.sparse import SparseColumns, SparseVector
from cython.cimports.ooc.arrays import Doubles, Ints

from ooc.budget import Array
from ooc.layout import Layout, ints
from ooc.workspace import Workspace


class BasisFactor:
    """A factorization of the basis matrix B, with its solves and its updates.

    `updates` counts the replacements since `factorize`, and `work` all arithmetic so far. For the
    papers' experiments, a `reinvert_every` that is not zero overrules the counted work.
    """

    def __init__(self, matrix: SparseColumns, basic: Ints, workspace: Workspace) -> None:
        self.matrix = matrix
        self.basic = basic
        self.rows = matrix.rows
        self.dependent, self.uncovered = BasisFactor.layout(self.rows).allocate(workspace.budget)
        self.updates = 0
        self.work = 0.0
        self.forget()
        self.reinversions: Counter[str] = Counter()

    @staticmethod
    def layout(rows: int) -> Layout:
        """What a new factor takes beside its share. A subclass's layout includes this one."""
        return Layout("the factor", ints(rows, 2))

    def forget(self) -> None:
        """Mark the factors as out of date, after `basic` has been changed."""
        self.wanted, self.usable = Reason.START, False

    def factorize(self, reason: Reason) -> cython.int:
        """Factorize B afresh, and return by how much it falls short of full rank.

        If that is not zero there are no factors. Unit columns for the rows `uncovered[:missing]`,
        put at the positions `dependent[:missing]`, repair the basis.
        """
        self.reinversions[cython.cast(object, reason).name.lower()] += 1
        self.updates = 0
        self.forget()  # should an error cut the work short
        missing = self._factorize(reason == Reason.VERDICT)
        self.wanted = Reason.SINGULAR if missing else Reason.NONE
        self.usable = missing == 0
        return missing

    def solve(self, vector: SparseVector) -> cython.void:
        """Overwrite b, given by rows, with B⁻¹b, by positions."""
        raise NotImplementedError

    def solve_transposed(self, vector: SparseVector) -> cython.void:
        """Overwrite c, given by positions, with B⁻ᵀc, by rows."""
        raise NotImplementedError

    def solve_entering(self, column: cython.int, out: SparseVector) -> cython.void:
        """B⁻¹ times a column of the matrix, which may be about to enter the basis."""
        raise NotImplementedError

    def solve_together(
        self, column: cython.int, out: SparseVector, first: SparseVector, second: SparseVector
    ) -> cython.void:
        """`solve_entering`, and `solve` for two more vectors: in one sweep if that saves I/O."""
        if first.count:
            self.solve(first)
        if second.count:
            self.solve(second)
        self.solve_entering(column, out)

    def solve_leaving(self, position: cython.int, out: SparseVector) -> cython.void:
        """Find a row of B⁻¹, for a position that may be about to leave the basis."""
        raise NotImplementedError

    def replace(self, position: cython.int, column: cython.int, cost: double) -> cython.void:
        """Change the basis, as the last `solve_leaving` and `solve_entering` prepared.

        The vector that `solve_entering` filled must be as it was left.
        `cost` is the entry that `multipliers` will most likely be given for the new column.
        """
        self.basic[position] = column
        self.updates += 1
        self.usable = False
        self._update(position, column, cost)
        self.usable = self.wanted == Reason.NONE

    def multipliers(self, cost: Doubles, out: SparseVector) -> cython.void:
        """B⁻ᵀ times the basic costs: a right side that changes little from call to call."""
        out.value[:] = cost
        out.reindex(0.0)
        self.solve_transposed(out)

    def raise_pivot_threshold(self) -> bool:
        """Trade sparsity for stability from the next `factorize` on. False if it cannot."""
        return False

    def statistics(self) -> dict[str, Any]:
        return {
            "reinversions": self.reinversions.total(),
            "reinversion_reasons": dict(self.reinversions),
        }

    def sketch(self, grid: Array) -> None:
        """Count its elements into a square grid, in the order of the pivots. It must be usable."""
        raise NotImplementedError

    def close(self) -> None:
        """Close the work files. Only `statistics` may be called afterwards."""

    def _factorize(self, final: bint) -> cython.int:
        """Make the factors. If `final`, they are likely to be the last, which are reported."""
        raise NotImplementedError

    def _update(self, position: cython.int, column: cython.int, cost: double) -> cython.void:
        raise NotImplementedError
