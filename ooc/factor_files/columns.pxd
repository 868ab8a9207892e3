cimport cython

from ooc.arrays cimport Doubles, Element, Elements, Ints, Long, Longs
from ooc.factor_files.overflow cimport OverflowList
from ooc.factor_files.records cimport ElementFile
from ooc.factor_files.window cimport Window, shows


@cython.final
cdef class ColumnFile:
    cdef object workspace
    cdef int count, longest
    cdef Long share, record_size, grain
    cdef Ints length, expected
    cdef Longs start, planned
    cdef OverflowList overflow
    cdef ElementFile records, spare
    cdef readonly Window window
    cdef Elements moving
    cdef Doubles vector
    cdef Long sweep
    cdef bint backwards, everything, is_swept, lends_window
    cdef readonly bint spilled
    cdef readonly Long elements, peak_in_core, peak_on_disk, rewrites

    cpdef void reset(self, Ints expected_length)
    cpdef void clear(self, bint packed=*)
    cpdef void append(self, Elements source, int count)
    cpdef void replace(self, int column, Elements source, int count)
    cdef Element *fetch(self, int column) except NULL
    cpdef void begin(self, bint backwards, bint everything, Doubles vector)
    cpdef void expect(self, int column) noexcept
    cpdef double dot(self, int column)
    cpdef void subtract(self, int column, double multiple)
    cpdef int load(self, int column, Elements out, Long at) except -1
    cpdef void save(self, int column, Elements source, Long at, int count)
    cpdef void regroup(self)
    cdef Long _fetch_piece(self, int column, Long done, Long *at) except -1
    cdef void _fetch_around(self, int column)
    cdef int _first_from(self, Long place) noexcept
    cdef Long _room_for(self, Long count) noexcept
    cdef void _append_records(self, Long first, Long room, Elements source, int count)
    cdef void _rewrite(self, int growing, int count)
    cdef Long _plan(self, Ints length, int growing, int count) except -1
    cdef Long _nodes_up_to(self, Ints length, int longest) except -1
    cdef ElementFile _file_for(self, ElementFile file, Long places)
    cdef void _note_peaks(self) noexcept


cdef inline bint in_window(ColumnFile columns, int column) noexcept:
    """Whether all of a column's places in the records are in core."""
    return shows(columns.window, columns.records, columns.start[column], columns.start[column + 1])


cdef inline Element *column_view(ColumnFile columns, int column) except NULL:
    """An appended column that is not empty, side by side, until the next use of the file."""
    cdef Long node = columns.overflow.head[column]
    if node >= 0:
        return &columns.overflow.element[node * columns.overflow.node_size]
    if in_window(columns, column):
        return &columns.window.elements[columns.start[column] - columns.window.first]
    return columns.fetch(column)
