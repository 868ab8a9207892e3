# Pricing columns in their compact form. Each usual packing gets a loop of its own, by constants.

from ooc.arrays cimport Long
from ooc.packed cimport PLAIN, Block, code_at, double_at


cdef inline void _alike(
    Block block, int width, Long length, Long *start, Long count, double *duals, double *out
) noexcept nogil:
    """Values that are all alike. `length` is that of every column, or else -1."""
    cdef const unsigned char *codes = block.row.codes
    cdef double total, value = block.value.table[0]
    cdef Long j, k, first = start[0]
    for j in range(count):
        total = 0.0
        if length < 0:
            for k in range(start[j], start[j + 1]):
                total += duals[code_at(codes, width, k)]
        else:
            for k in range(length):
                total += duals[code_at(codes, width, first + j * length + k)]
        out[j] -= value * total


cdef inline void _various(
    Block block, int width, int value_width, Long *start, Long count, double *duals, double *out
) noexcept nogil:
    cdef const unsigned char *codes = block.row.codes
    cdef const double *table = block.value.table
    cdef double total, value
    cdef Long j, k
    for j in range(count):
        total = 0.0
        for k in range(start[j], start[j + 1]):
            value = table[k if value_width == PLAIN else code_at(block.value.codes, value_width, k)]
            total += value * duals[code_at(codes, width, k)]
        out[j] -= total


cdef inline void subtract_products(
    Block block, Long *start, Long count, double *duals, double *out
) noexcept nogil:
    """From `out[j]`, the product of the duals and the elements from `start[j]` to the next."""
    cdef int width = block.row.width, value_width = block.value.width
    cdef Long length = block.length.base if block.length.width == 0 else -1
    if start[count] == start[0]:
        return
    duals += block.row.base
    if value_width == 0:
        if width == 2 and length == 2:
            _alike(block, 2, 2, start, count, duals, out)
        elif width == 4 and length == 2:
            _alike(block, 4, 2, start, count, duals, out)
        elif width == 1:
            _alike(block, 1, length, start, count, duals, out)
        elif width == 2:
            _alike(block, 2, length, start, count, duals, out)
        else:
            _alike(block, width, length, start, count, duals, out)
    elif value_width == PLAIN and width == 1:
        _various(block, 1, PLAIN, start, count, duals, out)
    elif value_width == PLAIN and width == 2:
        _various(block, 2, PLAIN, start, count, duals, out)
    elif value_width == PLAIN and width == 4:
        _various(block, 4, PLAIN, start, count, duals, out)
    elif value_width == 1 and width == 2:
        _various(block, 2, 1, start, count, duals, out)
    else:
        _various(block, width, value_width, start, count, duals, out)
