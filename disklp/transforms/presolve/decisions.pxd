# What the rules decide and record, whichever way the model is held: in core, or by passes.
# The modules `rows`, `columns`, `parallel` and `substitution` give the arguments, and the undoing.

from libc.math cimport INFINITY, fabs

from disklp.transforms.presolve.sums cimport Sum, contradicts, exact, exceeds, plus
from disklp.transforms.presolve.undo cimport (
    BOUNDING_STEP,
    ELIMINATION_STEP,
    FIXED_STEP,
    LOOSENING_STEP,
    MERGER_STEP,
    Stack,
    opposite,
    side_of,
    times,
)
from simplex.working_set cimport BASIC, FREE, LOWER, UPPER, nearest_bound

# The bounds of a variable.
cdef struct Range:
    Sum lower
    Sum upper

ctypedef Range[::1] Ranges

cdef enum Action:
    KEEP
    DROP  # a redundant row
    FORCE  # the columns of a row that just reaches its bound
    UNBIND  # a row, from a bound that it cannot reach
    FIX  # a column at its bound
    LOOSEN  # the rows of a column that can go on for ever at no cost

# What to do with a line, and at which of its bounds.
cdef struct Decision:
    Action action
    int side


cdef inline Range between(Sum lower, Sum upper) noexcept nogil:
    """These bounds, which meet at the upper one if rounding has crossed them."""
    cdef Range result
    result.lower, result.upper = upper if lower.value > upper.value else lower, upper
    return result


cdef inline Sum end_of(Range bounds, int side) noexcept nogil:
    return bounds.lower if side == LOWER else bounds.upper


cdef inline bint has_end(Range bounds, int side) noexcept nogil:
    return bounds.lower.value > -INFINITY if side == LOWER else bounds.upper.value < INFINITY


cdef inline bint is_point(Range bounds) noexcept nogil:
    return bounds.lower.value == bounds.upper.value


cdef inline Range without_end(Range bounds, int side) noexcept nogil:
    if side == LOWER:
        return between(exact(-INFINITY), bounds.upper)
    return between(bounds.lower, exact(INFINITY))


cdef inline Range shifted(Range bounds, double amount) noexcept nogil:
    return between(plus(bounds.lower, amount), plus(bounds.upper, amount))


cdef inline Range widened(Range bounds, double factor, Range other) noexcept nogil:
    """The bounds of a variable plus `factor` times another."""
    return between(
        plus(bounds.lower, factor * end_of(other, times(factor, LOWER)).value),
        plus(bounds.upper, factor * end_of(other, times(factor, UPPER)).value),
    )


cdef inline bint are_sound(double lower, double upper, double infinite) noexcept nogil:
    """Whether two bounds are in order, and each is infinite or smaller than `infinite`."""
    if lower != -INFINITY and fabs(lower) >= infinite:
        return False
    return lower <= upper and (upper == INFINITY or fabs(upper) < infinite)


cdef inline Decision _decision(Action action, int side) noexcept nogil:
    cdef Decision result
    result.action, result.side = action, side
    return result


cdef inline Decision decide_row(Range row, Sum least, Sum most, double tolerance) noexcept nogil:
    """For a row whose columns' bounds allow an activity from `least` to `most`."""
    if contradicts(least, row.upper, tolerance) or contradicts(row.lower, most, tolerance):
        return _decision(KEEP, BASIC)
    cdef bint needs_lower = exceeds(row.lower, least), needs_upper = exceeds(most, row.upper)
    if not needs_lower and not needs_upper:
        return _decision(DROP, BASIC)
    if not exceeds(row.upper, least):
        return _decision(FORCE, UPPER)
    if not exceeds(most, row.lower):
        return _decision(FORCE, LOWER)
    if not is_point(row):
        if not needs_lower and has_end(row, LOWER):
            return _decision(UNBIND, LOWER)
        if not needs_upper and has_end(row, UPPER):
            return _decision(UNBIND, UPPER)
    return _decision(KEEP, BASIC)


cdef inline Decision decide_column(Range column, double cost, int blocked) noexcept:
    """For a column whose way some row blocks toward each side that has its bit in `blocked`."""
    if is_point(column):
        return _decision(FIX, LOWER)
    cdef int side = side_of(cost)
    if cost == 0.0:
        side = nearest_bound(0.0, column.lower.value, column.upper.value)
        side = LOWER if side == FREE else side
        side = opposite(side) if blocked & side else side
    if blocked & side:
        return _decision(KEEP, BASIC)
    if has_end(column, side):
        return _decision(FIX, side)
    return _decision(LOOSEN if cost == 0.0 else KEEP, side)


cdef inline bint is_cost_spared(Range column, Sum cost, double change) noexcept nogil:
    """Whether a column can take a part of a slack's cost. Its own must not grow 1,000 times, nor
    turn toward a missing bound, which costs the dual a phase 1.
    """
    cdef double old = cost.value, new = plus(cost, change).value
    if old != 0.0 and fabs(new) > 1e3 * fabs(old):
        return False
    return new == 0.0 or new * old > 0.0 or has_end(column, side_of(new))


cdef inline Sum _over(Sum total, double divisor) noexcept nogil:
    total.value = total.value / divisor + 0.0
    total.largest /= fabs(divisor)
    return total


cdef inline int push_bounding(
    Stack stack, int row, Range own, int variable, Range *bounds, double factor
) noexcept:
    """Narrow a variable's bounds by those of a row that is `factor` times it.

    The result, and the step's `side`, has a bit for each bound that the row gave. If the bounds
    contradict each other it is -1, and nothing has been done.
    """
    cdef Sum low = _over(end_of(own, times(factor, LOWER)), factor)
    cdef Sum high = _over(end_of(own, times(factor, UPPER)), factor)
    cdef Sum lower = bounds.lower, upper = bounds.upper
    if exceeds(low, exact(upper.value)) or exceeds(exact(lower.value), high):
        return -1
    cdef int given = 0
    if low.value > lower.value:
        given |= LOWER
        lower = exact(low.value) if exceeds(exact(upper.value), exact(low.value)) else upper
    if high.value < upper.value:
        given |= UPPER
        upper = exact(high.value) if exceeds(exact(high.value), exact(lower.value)) else lower
    stack.push(BOUNDING_STEP, row, given, variable, factor, 0.0)
    bounds[0] = between(lower, upper)
    return given


cdef inline double push_fixed(
    Stack stack, int column, Range bounds, int side, double cost
) noexcept:
    """Fix a column at its bound at `side`, and return that. The column is to be noted next.

    The step holds the cost and the value. Its `side` is BASIC if either will do.
    """
    cdef double value = end_of(bounds, side).value
    stack.push(FIXED_STEP, column, BASIC if is_point(bounds) else side, 0, cost, value)
    return value


cdef inline void push_loosening(Stack stack, int column, Range bounds, int side) noexcept:
    """The step holds the column's other bound. Each row is to be noted by `note_loosened`."""
    stack.push(LOOSENING_STEP, column, side, 0, 0.0, end_of(bounds, opposite(side)).value)


cdef inline void note_loosened(
    Stack stack, int row, Range bounds, double element, int side
) noexcept:
    stack.note(row, element)
    stack.note(row, end_of(bounds, times(element, opposite(side))).value)


cdef inline Range push_merger(
    Stack stack, int kept, Range own, bint is_row, int column, Range bounds, double factor
) noexcept:
    """Merge a column into the kept variable, and return the bounds that this then has.

    The step's notes are the bounds of the kept variable, then those of the column.
    """
    stack.push(MERGER_STEP, column, is_row, kept, factor, 0.0)
    stack.note(kept, own.lower.value)
    stack.note(kept, own.upper.value)
    stack.note(column, bounds.lower.value)
    stack.note(column, bounds.upper.value)
    return widened(own, factor, bounds)


cdef inline Range push_elimination(
    Stack stack, int row, Sum right, int column, Range bounds, double cost, double pivot
) noexcept:
    """Let an equation define a column, and return the bounds of the row that stays.

    The step holds a and b, and notes the cost and the bounds. The column is to be noted next.
    """
    stack.push(ELIMINATION_STEP, column, 0, row, pivot, right.value)
    stack.note(column, cost)
    stack.note(column, bounds.lower.value)
    stack.note(column, bounds.upper.value)
    return widened(between(right, right), -pivot, bounds)
