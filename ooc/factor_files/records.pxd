cimport cython

from ooc.arrays cimport Elements, Long
from ooc.io.files cimport CountedFile


@cython.final
cdef class ElementFile:
    cdef readonly CountedFile file
    cdef readonly Long capacity
    cdef Long offset

    cdef void transfer(self, bint writing, Long first, Long end, Elements buffer, Long at)
