"""The sums behind the check of an optimum, gathered span by span.

For a minimization, any y gives reduced costs d = c - A'y, and any feasible point then has an
objective of at least c·x - gap. The gap is the sum, over the columns and rows, of each d or y
times the distance of its value from the bound that its sign points at. That identity is exact,
so neither large duals nor large values can make a poor point pass.
"""

import cython
from cython import bint, double
from cython.cimports.disklp.check.sums import Total, Worst
from cython.cimports.libc.math import INFINITY, fabs, isfinite, isinf
from cython.cimports.ooc.arrays import Doubles, Long

from disklp.check import tolerances
from disklp.check.spans import Span, Sums
from ooc.lp.tolerances import Tolerances

SUMMING_ERROR = cython.declare(double, tolerances.SUMMING_ERROR)
ROUNDING = cython.declare(double, tolerances.ROUNDING)
SLIGHT = cython.declare(double, tolerances.SLIGHT)
RESIDUE = cython.declare(double, tolerances.RESIDUE)
FAR = cython.declare(double, tolerances.FAR)


@cython.final
@cython.cclass
class Cost:
    """c·x, for a vector x that comes in spans. `size` is the sum of the magnitudes in x."""

    total = cython.declare(Total, visibility="readonly")
    not_finite = cython.declare(Worst, visibility="readonly")
    size = cython.declare(double, visibility="readonly")

    def __init__(self) -> None:
        self.total = Total()
        self.not_finite = Worst()

    def add(self, columns: Span, x: Doubles) -> None:
        first: Long = columns.first
        cost: Doubles = columns.cost
        for j in range(len(cost)):
            if x[j] == 0.0:
                continue
            if not isfinite(x[j]):
                self.not_finite.note(1.0, first + j)
            self.total.add(cost[j], x[j])
            self.size += fabs(x[j])


@cython.final
@cython.cclass
class Charges:
    """A part of the gap: a sum, with its largest term."""

    total = cython.declare(double, visibility="readonly")
    worst = cython.declare(Worst, visibility="readonly")

    def __init__(self) -> None:
        self.worst = Worst()

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def add(self, amount: double, where: Long) -> cython.void:
        self.total += amount
        self.worst.note(amount, where)


@cython.final
@cython.cclass
class Residuals:
    """How far a point and its duals are from optimal. `sense` is -1 for a maximization.

    Of the point: `primal` is the worst relative violation of a bound, and `excused` the worst
    that only the size of its row's terms excuses. `worth` is what the violations gain, by the
    duals. `extent` is the largest value or finite bound.

    Of the duals: `near` and `far` are the gap's terms for bounds that are near and far, and
    `unbounded` has the duals that point at no bound. `dual` is the worst of those, relative to its
    cost, and `wrong_sign` the largest that is not small beside its own terms. A reduced cost that
    is only rounding is in `near` with a short distance, and in `rounding` with a long one.
    `largest_far` is the largest dual in `far` or `unbounded`, and `far_if_rounding` what they would
    add to `near` if they were all rounding. `plain_gap` is the gap without the slight duals.
    """

    sense: double
    primal_tolerance: double
    dual_tolerance: double
    primal_share: double  # of a sum's terms, that its residual is relative to
    dual_share: double
    primal = cython.declare(Worst, visibility="readonly")
    excused = cython.declare(double, visibility="readonly")
    worth = cython.declare(Charges, visibility="readonly")
    extent = cython.declare(double, visibility="readonly")
    near = cython.declare(Charges, visibility="readonly")
    unknown = cython.declare(Charges, visibility="readonly")  # the error of the sums themselves
    far = cython.declare(Charges, visibility="readonly")
    unbounded = cython.declare(Charges, visibility="readonly")
    dual = cython.declare(Worst, visibility="readonly")
    wrong_sign = cython.declare(double, visibility="readonly")
    rounding = cython.declare(double, visibility="readonly")
    largest_far = cython.declare(double, visibility="readonly")
    far_if_rounding = cython.declare(double, visibility="readonly")
    plain_gap = cython.declare(double, visibility="readonly")
    least_cost = cython.declare(double, visibility="readonly")  # that is not residue
    largest_cost = cython.declare(double, visibility="readonly")

    def __init__(self, sense: double, asked: Tolerances) -> None:
        self.sense = sense
        self.primal_tolerance, self.dual_tolerance = asked.primal, asked.dual
        self.primal_share = tolerances.CANCELLATION / asked.primal
        self.dual_share = tolerances.CANCELLATION / asked.dual
        self.primal, self.dual = Worst(), Worst()
        self.worth, self.near, self.far, self.unbounded = Charges(), Charges(), Charges(), Charges()
        self.unknown = Charges()
        self.least_cost = INFINITY

    def drop_wrong_signs(self, rows: Span, y: Doubles) -> bint:
        """Set to zero each y that points at no bound, and say if there was one.

        The gap holds for any y. Such a dual then shows in its columns, whatever its row's units.
        """
        lower: Doubles = rows.lower
        upper: Doubles = rows.upper
        dropped: bint = False
        for i in range(len(y)):
            if y[i] != 0.0 and isinf(lower[i] if self.sense * y[i] > 0.0 else upper[i]):
                self.dual.note(fabs(y[i]) / (1.0 + self.dual_share * fabs(y[i])), ~(rows.first + i))
                y[i], dropped = 0.0, True
        return dropped

    def add_columns(self, columns: Span, x: Doubles, reduced: Sums) -> None:
        first: Long = columns.first
        cost: Doubles = columns.cost
        lower: Doubles = columns.lower
        upper: Doubles = columns.upper
        d: Doubles = reduced.value
        terms: Doubles = reduced.terms
        sense, summing_error = self.sense, SUMMING_ERROR
        for j in range(len(cost)):
            size = fabs(cost[j])
            if not self.least_cost <= size <= self.largest_cost:
                self.largest_cost = max(self.largest_cost, size)
                self.least_cost = size if RESIDUE <= size < self.least_cost else self.least_cost
            if x[j] != 0.0 or lower[j] != 0.0 or upper[j] != INFINITY:
                self._extend(x[j], lower[j], upper[j])
            unknown = summing_error * terms[j]
            # Nearly every column of a wide model rests at its bound, and adds nothing.
            if x[j] == lower[j] <= upper[j] and unknown < sense * d[j] < INFINITY:
                continue
            self._add_violation(first + j, lower[j] - x[j], x[j] - upper[j], x[j], 0.0)
            self.unknown.add(unknown * (1.0 + fabs(x[j])), first + j)
            distance = x[j] - lower[j] if sense * d[j] > 0.0 else upper[j] - x[j]
            self._add_dual(first + j, fabs(d[j]), size, terms[j], distance, x[j])

    def add_rows(self, rows: Span, y: Doubles, activity: Sums) -> None:
        first: Long = rows.first
        lower: Doubles = rows.lower
        upper: Doubles = rows.upper
        value: Doubles = activity.value
        lost: Doubles = activity.lost
        terms: Doubles = activity.terms
        for i in range(len(y)):
            self._extend(value[i], lower[i], upper[i])
            above, below = (value[i] - lower[i]) + lost[i], (upper[i] - value[i]) - lost[i]
            self._add_violation(~(first + i), -above, -below, value[i], terms[i])
            if y[i] != 0.0:
                self.unknown.add(SUMMING_ERROR * terms[i] * fabs(y[i]), ~(first + i))
                distance = above if self.sense * y[i] > 0.0 else below
                self._add_dual(~(first + i), fabs(y[i]), 0.0, 0.0, distance, value[i])

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _extend(self, value: double, lower: double, upper: double) -> cython.void:
        self.extent = max(self.extent, fabs(value))
        if self.extent < -lower < INFINITY:
            self.extent = -lower
        if self.extent < upper < INFINITY:
            self.extent = upper

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _add_violation(
        self, where: Long, under: double, over: double, value: double, terms: double
    ) -> cython.void:
        """The value is `under` its lower bound by so much, and `over` its upper."""
        amount = max(under, over)
        if not isfinite(value + terms) or amount == INFINITY:
            self.primal.note(INFINITY, where)
        elif amount > 0.0:
            scale = 1.0 + fabs(value + under if under > over else value - over)
            self.primal.note(amount / (scale + self.primal_share * terms), where)
            if amount > self.primal_tolerance * scale:
                self.excused = max(self.excused, amount)

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _add_dual(
        self,
        where: Long,
        dual: double,
        cost: double,
        terms: double,
        distance: double,
        value: double,
    ) -> cython.void:
        """`dual` and `cost` are magnitudes. `distance` is negative if the bound is violated."""
        stride = 1.0 + fabs(value)
        relative = dual / (1.0 + cost + self.dual_share * terms)
        if relative > SLIGHT and 0.0 < distance < INFINITY:
            self.plain_gap += dual * distance
        if not isfinite(dual + terms):
            self.dual.note(INFINITY, where)
        elif dual == 0.0:
            pass
        elif distance <= 0.0:
            self.worth.add(-dual * distance, where)
        elif dual <= ROUNDING * terms:
            self.near.add(dual * min(distance, stride), where)
            self.rounding += dual * min(distance, FAR * stride)
        elif distance <= FAR * stride:
            self.near.add(dual * distance, where)
        else:
            self.largest_far = max(self.largest_far, dual)
            self.far_if_rounding += dual * stride
            if distance < INFINITY:
                self.far.add(dual * distance, where)
                return
            self.unbounded.add(dual, where)
            self.dual.note(relative, where)
            if dual > self.dual_tolerance * (cost + terms):
                self.wrong_sign = max(self.wrong_sign, dual)
