# Pricing columns in their compact form. Each usual packing gets a loop of its own, by constants.

from ooc.arrays cimport Long
from ooc.packed cimport PLAIN, Block, code_at, double_at


cdef inline void _even(
    Block block, int width, Long length, Long first, Long count, double *duals, double *out
) noexcept nogil:
    """Values that are all alike, in columns of one length: four at a time, so sums overlap."""
    cdef const unsigned char *codes = block.row.codes + width * first
    cdef double one, two, three, four, value = block.value.table[0]
    cdef Long j, k
    for j in range(0, count - 3, 4):
        one = two = three = four = 0.0
        for k in range(j * length, (j + 1) * length):
            one += duals[code_at(codes, width, k)]
            two += duals[code_at(codes, width, k + length)]
            three += duals[code_at(codes, width, k + 2 * length)]
            four += duals[code_at(codes, width, k + 3 * length)]
        out[j] -= value * one
        out[j + 1] -= value * two
        out[j + 2] -= value * three
        out[j + 3] -= value * four
    for j in range(count - count % 4, count):
        one = 0.0
        for k in range(j * length, (j + 1) * length):
            one += duals[code_at(codes, width, k)]
        out[j] -= value * one


cdef inline void _alike(
    Block block, int width, Long *start, Long count, double *duals, double *out
) noexcept nogil:
    cdef const unsigned char *codes = block.row.codes
    cdef double total, value = block.value.table[0]
    cdef Long j, k
    for j in range(count):
        total = 0.0
        for k in range(start[j], start[j + 1]):
            total += duals[code_at(codes, width, k)]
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


cdef inline bint is_even(Block block) noexcept nogil:
    """Whether the columns have one length and one value, and rows that are not narrow."""
    return block.value.width == block.length.width == 0 < block.length.base and block.row.width > 1


cdef inline void subtract_even(
    Block block, Long first, Long count, double *duals, double *out
) noexcept nogil:
    """`subtract_products` for such a block, from its element `first` on."""
    duals += block.row.base
    if block.row.width == 2 and block.length.base == 2:  # as in every network
        _even(block, 2, 2, first, count, duals, out)
    elif block.row.width == 2:
        _even(block, 2, block.length.base, first, count, duals, out)
    else:
        _even(block, 4, block.length.base, first, count, duals, out)


cdef inline void subtract_products(
    Block block, Long *start, Long count, double *duals, double *out
) noexcept nogil:
    """From `out[j]`, the product of the duals and the elements from `start[j]` to the next."""
    cdef int width = block.row.width, value_width = block.value.width
    if start[count] == start[0]:
        return
    if is_even(block):
        subtract_even(block, start[0], count, duals, out)
        return
    duals += block.row.base
    if value_width == 0 and width == 1:
        _alike(block, 1, start, count, duals, out)
    elif value_width == 0 and width == 2:
        _alike(block, 2, start, count, duals, out)
    elif value_width == 0:
        _alike(block, width, start, count, duals, out)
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
