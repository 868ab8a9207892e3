"""The symmetric matrices that a factor can be made of, a column at a time."""

import cython
from cython import double, p_double
from cython.cimports.factor.ordering.pattern import Pattern
from cython.cimports.ooc.arrays import ConstDoubles, Ints, Long


class Symmetric:
    def add_column(
        self, column: cython.int, slot: Ints, least: cython.int, out: p_double, stride: Long
    ) -> cython.int:
        """Add each row i's entry to `out[stride * slot[i]]`, if that slot is `least` or more."""
        raise NotImplementedError


@cython.final
@cython.cclass
class Normal(Symmetric):
    """AΘAᵀ plus a diagonal, never formed. A is a pattern's columns, and Θ goes by the matrix's."""

    pattern: Pattern
    theta: ConstDoubles
    diagonal: ConstDoubles

    def __init__(self, pattern: Pattern, theta: ConstDoubles, diagonal: ConstDoubles) -> None:
        self.pattern, self.theta, self.diagonal = pattern, theta, diagonal

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def add_column(
        self, column: cython.int, slot: Ints, least: cython.int, out: p_double, stride: Long
    ) -> cython.int:
        pattern, matrix = self.pattern, self.pattern.matrix
        row, value = matrix.row, matrix.value
        out[stride * least] += self.diagonal[column]
        for at in range(pattern.start[column], pattern.start[column + 1]):
            j = pattern.chosen[pattern.column[at]]
            own = matrix.start[j]
            while row[own] != column:
                own += 1
            multiple: double = self.theta[j] * value[own]
            for k in range(matrix.start[j], matrix.start[j + 1]):
                if slot[row[k]] >= least:
                    out[stride * slot[row[k]]] += multiple * value[k]
        return 0
