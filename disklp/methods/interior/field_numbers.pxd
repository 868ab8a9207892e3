# The vectors of the iterate, as the rows of a block. Those that a sweep needs together are adjacent.
# An entry belongs to a column of A, or to a row and its slack.

cdef enum:
    COST
    SCALE  # what a scaled value is multiplied by, to be in the model's own units
    Y  # of a row
    LOWER
    UPPER
    X
    S_LOWER
    S_UPPER
    Z_LOWER
    Z_UPPER
    COST_RESIDUAL
    ROW_RESIDUAL
    THETA

# A distance from a bound, that bound's multiplier, and by how much the distance falls short.
cdef struct Bound:
    double s, z, gap

# An entry's two bounds. Its fields are at `at`, `stride` apart.
cdef struct Entry:
    Bound lower, upper
    double *at
    Py_ssize_t stride
    bint is_row

cdef struct Change:
    double x, s_lower, z_lower, s_upper, z_upper
