# A use of a row's name that waits in a sort, by the name's key, to meet the row's declaration.

from libc.string cimport memcpy

from disklp.io.text.tokens cimport name_key
from ooc.arrays cimport Long
from ooc.io.sorting cimport Sorter

cdef enum:  # in place of a column's number
    IN_RHS = -1
    IN_RANGES = -2
    IN_OTHER_SET = -3

cdef packed struct Reference:  # then the row's name
    Long column
    Long line
    double value


cdef inline int refer(
    Sorter references, const char *name, Long length, Long column, Long line, double value
) except -1:
    cdef char *place = references.reserve(name_key(name, length), sizeof(Reference) + length)
    cdef Reference *reference = <Reference *> place
    reference.column, reference.line, reference.value = column, line, value
    memcpy(place + sizeof(Reference), name, length)
    return 0
