# The records of a symmetric factor. `units.py` says what a unit is.
#
# A unit's rows:       width and height of each panel; then each panel's rows of the matrix.
# A unit's values:     each panel by rows. It holds L, with D on the diagonal, and to the right of
#                      its first element the column that each pivot but the last changed places
#                      with. In the top, a panel is followed by one more number for each column:
#                      the magnitude of its pivot's terms, and once it is finished, the pivot.
#                      An unsymmetric factor LDU has all of this twice: a plane for L, and then one
#                      for Uᵀ. So have its fronts and update matrices.
# A unit's assembly:   for each front, its width and flags, its height and its parent's, its signed
#                      columns, and the place in the parent's front of each row below them.
# A directory:         a count, and that many `Listing`s. Their rows are places in the elimination
#                      order. A panel's are followed by its signed columns.
# An update matrix:    its lower triangle by rows, and then a magnitude for each row.
#
# With free pivots, the number for pivot k may be `other + MIXED * (1 + partner)`. Those two columns
# were first replaced by their sum and their difference, over √2.
#
# A signed column is its number in the matrix, or that number's complement if its pivot is negative.

from libc.math cimport M_SQRT1_2

from ooc.arrays cimport Long

cdef enum:
    WIDEST = 256  # of a panel: dense code gains little beyond it
    MIXED = 256

# The flags of a supernode.
cdef enum:
    TOP = 1  # it is a run of panels, and no front
    INNER = 2  # its subtree lies in its unit, and any thread can factor it at any time
    DETACHED = 4  # an inner front whose update matrix waits for a parent that is not inner
    EXPORTS = 8  # a front whose update matrix goes to the top
    FIRST = 16  # its parent's first child
    LEAF = 32
    ODD = 64  # its depth in the tree

# A panel of the top, or with no width an update matrix. The offsets count from its unit's own.
cdef struct Listing:
    int width, height, rows_at, values_at

cdef struct Directory:
    Long count
    Listing *listings
    const int *numbers
    double *values
    Long plane  # from the values to their second plane, or zero

# What is counted of a unit. `listed` are its panels' rows, and `end` is the place after its last
# column. It `exports` so many update matrices to the top.
cdef struct Unit:
    int panels, listed, columns, values, end, exports, exported_rows, exported_values


cdef inline Long panel_count(Long width, Long height, Long limit) noexcept:
    """Into how many panels of about equal width a supernode is split."""
    cdef Long most = max(min(limit // height, <Long> WIDEST), 1)
    return (width + most - 1) // most


cdef inline Long update_size(Long rows) noexcept nogil:
    return rows * (rows + 3) // 2


cdef inline Long front_size(Long height) noexcept nogil:
    """A square by rows, and a magnitude for each row."""
    return height * (height + 1)


cdef inline int unsigned_column(int column) noexcept nogil:
    return ~column if column < 0 else column


cdef inline Long first_at_least(const int *rows, Long low, Long high, int row) noexcept nogil:
    """The first place from `low` on whose row is no less, among increasing rows; or `high`."""
    cdef Long half, count = high - low
    if count <= 0:
        return low
    while count > 1:
        half = count >> 1
        low += half if rows[low + half - 1] < row else 0
        count -= half
    return low + (rows[low] < row)


cdef inline void interchange(
    double *x, Long k, double code, Long count, bint undoing
) noexcept nogil:
    """Do to row k of x what was done for pivot k, or undo that. A row is `count` long."""
    cdef Long other = <Long> code, partner = other // MIXED - 1, c
    cdef double *one = x + other % MIXED * count
    cdef double *two = x + partner * count
    if other == k:
        return
    x += k * count
    for c in range(count):
        if undoing:
            x[c], one[c] = one[c], x[c]
        if partner >= 0:
            one[c], two[c] = M_SQRT1_2 * (one[c] + two[c]), M_SQRT1_2 * (one[c] - two[c])
        if not undoing:
            x[c], one[c] = one[c], x[c]
