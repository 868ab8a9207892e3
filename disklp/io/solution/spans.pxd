from libc.string cimport memcmp

from ooc.arrays cimport Long


# Some bytes of a line, where they lie in the scanner's buffer.
cdef struct Text:
    const char *at
    Long length


cdef inline Text trimmed(const char *at, Long length) noexcept:
    while length > 0 and at[length - 1] in b" \t":
        length -= 1
    while length > 0 and at[0] in b" \t":
        at += 1
        length -= 1
    return Text(at, length)


cdef inline bint same(Text one, Text other) noexcept:
    return one.length == other.length and memcmp(one.at, other.at, one.length) == 0
