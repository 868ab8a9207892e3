"""The sums behind a check, gathered block by block. `disklp.check.judge` draws the conclusions."""

import cython
from cython import bint, double
from cython.cimports.libc.float import DBL_EPSILON
from cython.cimports.libc.math import INFINITY, fabs, isfinite, isinf, isnan
from cython.cimports.ooc.arrays import Doubles, Ints, Long, Longs

from disklp.check import tolerances
from ooc.source import ColumnBlock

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
class Product:
    """For a vector x that comes in blocks: Ax, the magnitudes of its terms, and c·x."""

    activity: Doubles
    terms: Doubles
    objective = cython.declare(Total, visibility="readonly")
    not_finite = cython.declare(Worst, visibility="readonly")

    def __init__(self, activity: Doubles, terms: Doubles) -> None:
        self.activity = activity
        self.terms = terms
        self.objective = Total()
        self.not_finite = Worst()

    def add(self, block: ColumnBlock, x: Doubles) -> None:
        first: Long = block.first
        cost: Doubles = block.cost
        start: Longs = block.start
        row: Ints = block.row
        value: Doubles = block.value
        for column in range(len(cost)):
            if x[column] == 0.0:
                continue
            if not isfinite(x[column]):
                self.not_finite.note(1.0, first + column)
            self.objective.add(cost[column] * x[column])
            for k in range(start[column], start[column + 1]):
                term = value[k] * x[column]
                self.activity[row[k]] += term
                self.terms[row[k]] += fabs(term)


def price(block: ColumnBlock, weight: double, y: Doubles, d: Doubles, terms: Doubles) -> None:
    """d = weight·c - A'y, and terms = |A|'|y|."""
    cost: Doubles = block.cost
    start: Longs = block.start
    row: Ints = block.row
    value: Doubles = block.value
    for column in range(len(cost)):
        total: double = 0.0
        size: double = 0.0
        for k in range(start[column], start[column + 1]):
            term = value[k] * y[row[k]]
            total += term
            size += fabs(term)
        d[column] = weight * cost[column] - total + 0.0  # never minus zero
        terms[column] = size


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

    def add_columns(self, block: ColumnBlock, x: Doubles, d: Doubles, terms: Doubles) -> None:
        first: Long = block.first
        cost: Doubles = block.cost
        lower: Doubles = block.lower
        upper: Doubles = block.upper
        for j in range(len(cost)):
            scale = 1.0 + fabs(cost[j]) + CANCELLATION * terms[j]
            self._add(first + j, x[j], lower[j], upper[j], 0.0, d[j], scale)

    def add_rows(self, point: Product, lower: Doubles, upper: Doubles, y: Doubles) -> None:
        for i in range(len(y)):
            scale = 1.0 + CANCELLATION * fabs(y[i])
            self._add(~i, point.activity[i], lower[i], upper[i], point.terms[i], y[i], scale)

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
    proof leans on.
    """

    largest = cython.declare(double, visibility="readonly")
    flaw = cython.declare(Worst, visibility="readonly")
    data: double
    forgiven: double
    forgiven_units: double
    most_forgiven = cython.declare(Worst, visibility="readonly")

    def __init__(self) -> None:
        self.flaw = Worst()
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

    Multipliers that are noise and point at an infinite bound are set to zero in y.
    """

    margin = cython.declare(Total, visibility="readonly")
    rounding = cython.declare(double, visibility="readonly")  # of d, times the columns' bounds
    crossed = cython.declare(Worst, visibility="readonly")

    def __init__(self, lower: Doubles, upper: Doubles, y: Doubles) -> None:
        Certificate.__init__(self)
        self.margin = Total()
        self.crossed = Worst()
        for i in range(len(y)):
            self.largest = max(self.largest, fabs(y[i]))
        for i in range(len(y)):
            self.crossed.note(_is_empty(lower[i], upper[i]), ~i)
            bound = lower[i] if y[i] > 0.0 else upper[i]
            if y[i] != 0.0 and isfinite(bound):
                self.margin.add(y[i] * bound)
                self.data = max(self.data, fabs(bound))
            elif fabs(y[i]) <= NOISE * self.largest:
                y[i] = 0.0
            else:
                self.flaw.note(fabs(y[i]), ~i)

    def add_columns(self, block: ColumnBlock, d: Doubles, terms: Doubles) -> None:
        first: Long = block.first
        lower: Doubles = block.lower
        upper: Doubles = block.upper
        start: Longs = block.start
        value: Doubles = block.value
        for j in range(len(lower)):
            self.crossed.note(_is_empty(lower[j], upper[j]), first + j)
            bound = lower[j] if d[j] > 0.0 else upper[j]
            if not isfinite(terms[j]):
                self.flaw.note(INFINITY, first + j)
            elif d[j] != 0.0 and bound != 0.0:
                coefficient: double = 0.0
                for k in range(start[j], start[j + 1]):
                    coefficient = max(coefficient, fabs(value[k]))
                if isinf(bound):
                    self.forgive(first + j, fabs(d[j]), terms[j], coefficient)
                    continue
                self.margin.add(d[j] * bound)
                self.rounding += DBL_EPSILON * terms[j] * fabs(bound)
                if d[j] * bound > 0.0:
                    self.data = max(self.data, coefficient * fabs(bound))


@cython.final
@cython.cclass
class Ray(Certificate):
    """Whether a direction can be followed for ever. `blocked` is its worst column."""

    blocked = cython.declare(Worst, visibility="readonly")
    coefficient: Doubles  # the largest in each row

    def __init__(self, coefficient: Doubles) -> None:
        Certificate.__init__(self)
        self.blocked = Worst()
        self.coefficient = coefficient

    def add_columns(self, block: ColumnBlock, ray: Doubles) -> None:
        first: Long = block.first
        cost: Doubles = block.cost
        lower: Doubles = block.lower
        upper: Doubles = block.upper
        row: Ints = block.row
        value: Doubles = block.value
        for k in range(len(row)):
            self.coefficient[row[k]] = max(self.coefficient[row[k]], fabs(value[k]))
        for j in range(len(cost)):
            if ray[j] == 0.0:
                continue
            size = fabs(ray[j])
            self.largest = max(self.largest, size)
            self.data = max(self.data, fabs(cost[j]))
            if isfinite(upper[j] if ray[j] > 0.0 else lower[j]):
                # Whether this is noise is known only with the last block.
                self.blocked.note(size, first + j)
                self.most_forgiven.note(size, first + j)
                self.forgiven_units += size

    def add_rows(self, motion: Product, lower: Doubles, upper: Doubles) -> None:
        for i in range(len(lower)):
            rate = motion.activity[i]
            if not isfinite(motion.terms[i]):
                self.flaw.note(INFINITY, ~i)
            elif rate != 0.0 and isfinite(upper[i] if rate > 0.0 else lower[i]):
                self.forgive(~i, fabs(rate), motion.terms[i], self.coefficient[i])
