"""The sums behind a check, gathered span by span. `disklp.check.judge` draws the conclusions."""

import cython
from cython import bint, double
from cython.cimports.libc.float import DBL_EPSILON
from cython.cimports.libc.math import INFINITY, fabs, isfinite, isinf, isnan
from cython.cimports.ooc.arrays import Doubles, Long

from disklp.check import tolerances
from disklp.check.spans import Span, Sums

TOLERANCE = cython.declare(double, tolerances.TOLERANCE)
CANCELLATION = cython.declare(double, tolerances.CANCELLATION)
NOISE = cython.declare(double, tolerances.NOISE)
NEGLIGIBLE = cython.declare(double, tolerances.NEGLIGIBLE)


@cython.final
@cython.cclass
class Worst:
    """The largest amount noted, and where: at column j as j, at row i as ~i. NaN is infinite."""

    amount = cython.declare(double, visibility="readonly")
    where: Long

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def note(self, amount: double, where: Long) -> cython.void:
        if isnan(amount):
            amount = INFINITY
        if amount > self.amount:
            self.amount = amount
            self.where = where

    def offender(self) -> tuple[str, int]:
        return ("column", self.where) if self.where >= 0 else ("row", ~self.where)


@cython.final
@cython.cclass
class Total:
    """A compensated sum (Neumaier 1974), with the sum of its terms' magnitudes."""

    rounded: double
    lost: double
    terms = cython.declare(double, visibility="readonly")

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def add(self, term: double) -> cython.void:
        total = self.rounded + term
        if fabs(self.rounded) >= fabs(term):
            self.lost += (self.rounded - total) + term
        else:
            self.lost += (term - total) + self.rounded
        self.rounded = total
        self.terms += fabs(term)

    def value(self) -> float:
        return self.rounded + self.lost


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _violation(value: double, lower: double, upper: double, terms: double) -> double:
    """How far a value lies outside its bounds, relative to the bound and to its own terms."""
    if not isfinite(value + terms):
        return INFINITY
    if value < lower:
        return (lower - value) / (1.0 + fabs(lower) + CANCELLATION * terms)
    if value > upper:
        return (value - upper) / (1.0 + fabs(upper) + CANCELLATION * terms)
    return 0.0


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _is_empty(lower: double, upper: double) -> bint:
    return lower > upper or lower == INFINITY or upper == -INFINITY


@cython.final
@cython.cclass
class Cost:
    """c·x, for a vector x that comes in spans."""

    total = cython.declare(Total, visibility="readonly")
    not_finite = cython.declare(Worst, visibility="readonly")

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
            self.total.add(cost[j] * x[j])


@cython.final
@cython.cclass
class Residuals:
    """How far a point and its duals are from optimal. `sense` is -1 for a maximization."""

    sense: double
    primal = cython.declare(Worst, visibility="readonly")
    dual = cython.declare(Worst, visibility="readonly")
    gap = cython.declare(double, visibility="readonly")
    gap_term = cython.declare(Worst, visibility="readonly")

    def __init__(self, sense: double) -> None:
        self.sense = sense
        self.primal = Worst()
        self.dual = Worst()
        self.gap_term = Worst()

    def add_columns(self, columns: Span, x: Doubles, reduced: Sums) -> None:
        first: Long = columns.first
        cost: Doubles = columns.cost
        lower: Doubles = columns.lower
        upper: Doubles = columns.upper
        d: Doubles = reduced.value
        terms: Doubles = reduced.terms
        sense = self.sense
        for j in range(len(cost)):
            # Nearly every column of a wide model rests at its bound, and adds nothing.
            if x[j] == lower[j] <= upper[j] and sense * d[j] > 0.0:
                if fabs(x[j]) + fabs(cost[j]) + fabs(d[j]) + terms[j] < INFINITY:
                    continue
            scale = 1.0 + fabs(cost[j]) + CANCELLATION * terms[j]
            self._add(first + j, x[j], lower[j], upper[j], 0.0, d[j], scale)

    def add_rows(self, rows: Span, y: Doubles, activity: Sums) -> None:
        first: Long = rows.first
        lower: Doubles = rows.lower
        upper: Doubles = rows.upper
        value: Doubles = activity.value
        terms: Doubles = activity.terms
        for i in range(len(y)):
            scale = 1.0 + CANCELLATION * fabs(y[i])
            self._add(~(first + i), value[i], lower[i], upper[i], terms[i], y[i], scale)

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _add(
        self,
        where: Long,
        value: double,
        lower: double,
        upper: double,
        terms: double,
        dual: double,
        dual_scale: double,
    ) -> cython.void:
        self.primal.note(_violation(value, lower, upper, terms), where)
        if not isfinite(dual + dual_scale):
            self.dual.note(INFINITY, where)
            return
        bound = lower if self.sense * dual > 0.0 else upper
        distance = fabs(value - bound)
        if dual == 0.0 or distance == 0.0:
            return
        relative = fabs(dual) / dual_scale
        near: bint = distance <= TOLERANCE * (1.0 + fabs(bound) + CANCELLATION * terms)
        if isfinite(bound) and (near or relative > TOLERANCE):
            self.gap += fabs(dual) * distance
            self.gap_term.note(fabs(dual) * distance, where)
        else:
            self.dual.note(relative, where)


@cython.cclass
class Certificate:
    """What a Farkas certificate and a ray have in common.

    `largest` is the certificate's largest entry, and `flaw` the worst sum that is too large to
    forgive. Of the sums that are forgiven, `forgiven` adds the magnitudes, and `forgiven_units`
    the same over the largest coefficient in each. `data` is the largest bound or cost that the
    proof leans on. `blocked` is the worst entry whose sign its bounds do not allow: whether that
    is noise is known only after the last span.
    """

    largest = cython.declare(double, visibility="readonly")
    flaw = cython.declare(Worst, visibility="readonly")
    blocked = cython.declare(Worst, visibility="readonly")
    data: double
    forgiven: double
    forgiven_units: double
    most_forgiven = cython.declare(Worst, visibility="readonly")

    def __init__(self) -> None:
        self.flaw = Worst()
        self.blocked = Worst()
        self.most_forgiven = Worst()

    def doubt(self) -> float:
        """What the forgiven sums could be worth, at a point of the size that the data suggest."""
        return self.forgiven + self.data * self.forgiven_units

    @cython.cfunc
    @cython.exceptval(check=False)
    def forgive(self, where: Long, size: double, terms: double, coefficient: double) -> cython.void:
        """Take a sum of magnitude `size`, which the proof needs to be zero, as zero if it may."""
        if size <= NEGLIGIBLE * terms + NOISE * self.largest * coefficient:
            self.forgiven += size
            self.forgiven_units += size / coefficient
            self.most_forgiven.note(size, where)
        else:
            self.flaw.note(size, where)


@cython.final
@cython.cclass
class Farkas(Certificate):
    """The margin by which y'Ax, bounded by the rows, exceeds itself, bounded by the columns.

    All rows come before the first column.
    """

    margin = cython.declare(Total, visibility="readonly")
    rounding = cython.declare(double, visibility="readonly")  # of d, times the columns' bounds
    crossed = cython.declare(Worst, visibility="readonly")

    def __init__(self) -> None:
        Certificate.__init__(self)
        self.margin = Total()
        self.crossed = Worst()

    def add_rows(self, rows: Span, y: Doubles) -> None:
        """Multipliers that point at an infinite bound are set to zero in y."""
        first: Long = rows.first
        lower: Doubles = rows.lower
        upper: Doubles = rows.upper
        for i in range(len(y)):
            self.largest = max(self.largest, fabs(y[i]))
            self.crossed.note(_is_empty(lower[i], upper[i]), ~(first + i))
            bound = lower[i] if y[i] > 0.0 else upper[i]
            if y[i] != 0.0 and isfinite(bound):
                self.margin.add(y[i] * bound)
                self.data = max(self.data, fabs(bound))
            else:
                self.blocked.note(fabs(y[i]), ~(first + i))
                y[i] = 0.0

    def add_columns(self, columns: Span, reduced: Sums, coefficient: Doubles) -> None:
        first: Long = columns.first
        lower: Doubles = columns.lower
        upper: Doubles = columns.upper
        d: Doubles = reduced.value
        terms: Doubles = reduced.terms
        for j in range(len(lower)):
            self.crossed.note(_is_empty(lower[j], upper[j]), first + j)
            bound = lower[j] if d[j] > 0.0 else upper[j]
            if not isfinite(terms[j]):
                self.flaw.note(INFINITY, first + j)
            elif d[j] != 0.0 and isinf(bound):
                self.forgive(first + j, fabs(d[j]), terms[j], coefficient[j])
            elif d[j] != 0.0 and bound != 0.0:
                self.margin.add(d[j] * bound)
                self.rounding += DBL_EPSILON * terms[j] * fabs(bound)
                if d[j] * bound > 0.0:
                    self.data = max(self.data, coefficient[j] * fabs(bound))


@cython.final
@cython.cclass
class Ray(Certificate):
    """Whether a direction can be followed for ever. All columns come before the first row."""

    def add_columns(self, columns: Span, ray: Doubles) -> None:
        first: Long = columns.first
        cost: Doubles = columns.cost
        lower: Doubles = columns.lower
        upper: Doubles = columns.upper
        for j in range(len(cost)):
            if ray[j] == 0.0:
                continue
            size = fabs(ray[j])
            self.largest = max(self.largest, size)
            self.data = max(self.data, fabs(cost[j]))
            if isfinite(upper[j] if ray[j] > 0.0 else lower[j]):
                self.blocked.note(size, first + j)
                self.most_forgiven.note(size, first + j)
                self.forgiven_units += size

    def add_rows(self, rows: Span, motion: Sums, coefficient: Doubles) -> None:
        first: Long = rows.first
        lower: Doubles = rows.lower
        upper: Doubles = rows.upper
        rate: Doubles = motion.value
        terms: Doubles = motion.terms
        for i in range(len(lower)):
            if not isfinite(terms[i]):
                self.flaw.note(INFINITY, ~(first + i))
            elif rate[i] != 0.0 and isfinite(upper[i] if rate[i] > 0.0 else lower[i]):
                self.forgive(~(first + i), fabs(rate[i]), terms[i], coefficient[i])
