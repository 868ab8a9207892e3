"""The sums behind the check of a Farkas certificate or a ray, gathered span by span."""

import cython
from cython import bint, double
from cython.cimports.disklp.check.sums import Total, Worst
from cython.cimports.libc.float import DBL_EPSILON
from cython.cimports.libc.math import INFINITY, fabs, isfinite, isinf
from cython.cimports.ooc.arrays import Doubles, Long

from disklp.check import tolerances
from disklp.check.spans import Span, Sums

CANCELLED = cython.declare(double, tolerances.CANCELLED)
SUMMING_ERROR = cython.declare(double, tolerances.SUMMING_ERROR)
ROUNDING = cython.declare(double, tolerances.ROUNDING)
HUGE_BOUND = cython.declare(double, tolerances.HUGE_BOUND)
NOISE = cython.declare(double, tolerances.NOISE)
NEGLIGIBLE = cython.declare(double, tolerances.NEGLIGIBLE)
CERTAINLY_ZERO = cython.declare(double, tolerances.CERTAINLY_ZERO)


@cython.cclass
class Certificate:
    """What a Farkas certificate and a ray have in common.

    `largest` is the certificate's largest entry, and `flaw` the worst sum that is too large to
    forgive. Of the sums that are forgiven, `forgiven` adds the magnitudes, and `forgiven_units`
    the same over the largest coefficient in each. `data` is the largest bound or cost that the
    proof leans on. `blocked` is the worst entry whose sign its bounds do not allow: whether that
    is noise is known only after the last span. `doubtful` says that something was forgiven which
    the rounding of the certificate's entries does not explain.
    """

    largest = cython.declare(double, visibility="readonly")
    flaw = cython.declare(Worst, visibility="readonly")
    blocked = cython.declare(Worst, visibility="readonly")
    doubtful = cython.declare(bint, visibility="readonly")
    data: double
    forgiven: double
    forgiven_units: double
    most_forgiven = cython.declare(Worst, visibility="readonly")

    def __init__(self) -> None:
        self.flaw = Worst()
        self.blocked = Worst()
        self.most_forgiven = Worst()

    def forgiven_worth(self) -> float:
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
            self.doubtful |= size > CERTAINLY_ZERO * terms
        else:
            self.flaw.note(size, where)


@cython.final
@cython.cclass
class Farkas(Certificate):
    """The margin by which y'Ax, bounded by the rows, exceeds itself, bounded by the columns.

    All rows come before the first column. If each row's bound b gave way by t·(1 + |b|), the
    margin would fall by t times `give`. `crossed` is the worst pair of bounds that no value meets.
    """

    margin = cython.declare(Total, visibility="readonly")
    rounding = cython.declare(double, visibility="readonly")  # of d, times the columns' bounds
    give = cython.declare(double, visibility="readonly")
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
            self.crossed.note(_crossing(lower[i], upper[i]), ~(first + i))
            bound = lower[i] if y[i] > 0.0 else upper[i]
            if y[i] != 0.0 and isfinite(bound):
                self.margin.add(y[i], bound)
                self.give += fabs(y[i]) * (1.0 + fabs(bound))
                self.data = max(self.data, fabs(bound))
            else:
                self.blocked.note(fabs(y[i]), ~(first + i))
                self.doubtful |= y[i] != 0.0
                y[i] = 0.0

    def add_columns(self, columns: Span, reduced: Sums, coefficient: Doubles) -> None:
        first: Long = columns.first
        lower: Doubles = columns.lower
        upper: Doubles = columns.upper
        d: Doubles = reduced.value
        terms: Doubles = reduced.terms
        for j in range(len(lower)):
            self.crossed.note(_crossing(lower[j], upper[j]), first + j)
            bound = lower[j] if d[j] > 0.0 else upper[j]
            if not isfinite(terms[j]):
                self.flaw.note(INFINITY, first + j)
            elif d[j] != 0.0 and _is_missing(bound, d[j], terms[j]):
                self.forgive(first + j, fabs(d[j]), terms[j], coefficient[j])
            elif d[j] != 0.0 and bound != 0.0:
                self.margin.add(d[j], bound)
                unknown = DBL_EPSILON * min(terms[j], fabs(d[j]) / CANCELLED)
                self.rounding += (unknown + SUMMING_ERROR * terms[j]) * fabs(bound)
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
                self.doubtful = True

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


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _crossing(lower: double, upper: double) -> double:
    """By how much, relatively, a pair of bounds leaves no value. Zero if it leaves one."""
    if lower == INFINITY or upper == -INFINITY:
        return INFINITY
    return (lower - upper) / (1.0 + fabs(lower)) if lower > upper else 0.0


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _is_missing(bound: double, d: double, terms: double) -> bint:
    """A huge bound counts as none, where it would only magnify the rounding of d."""
    return isinf(bound) or (fabs(d) <= ROUNDING * terms and d * bound <= -fabs(d) * HUGE_BOUND)
