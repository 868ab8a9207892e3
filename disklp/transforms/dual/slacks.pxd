# Slack-like columns: those with one element, and no bound but zero.

from libc.math cimport INFINITY

# What a slack-like column can do to its row's activity. In a row's state: what its basic one does.
cdef enum:
    RAISES = 4
    LOWERS = 8


cdef inline bint is_slack_like(long long length, double lower, double upper) noexcept:
    return length == 1 and (lower == 0.0 or lower == -INFINITY) and (upper == 0.0 or upper == INFINITY)


cdef inline int ways_of(double element, double lower, double upper) noexcept:
    """RAISES, LOWERS, both or neither."""
    cdef bint grows = upper == INFINITY, falls = lower == -INFINITY
    if element < 0.0:
        grows, falls = falls, grows
    return RAISES * grows + LOWERS * falls
