# Pricing a strip of arcs: columns with two elements each, all at a lower bound of zero.
#
# In a transport model, one row of consecutive columns is the same and the other counts up. Such a
# run needs no gathering, and is priced by vector instructions.

from libc.math cimport fabs
from libc.stdint cimport uint16_t, uint32_t, uint64_t
from libc.string cimport memcpy

from ooc.arrays cimport Long
from ooc.packed cimport PLAIN, Block, code_at, double_at, integer_at
from ooc.wide cimport is_wide
from simplex.sifting.column cimport score_in_draw

cdef extern from *:
    "WITH_WIDE_TWIN(disklp_price_arcs)"
    void price_arcs "disklp_price_arcs_widest"(void *strip) noexcept nogil

cdef enum:
    RUN = 64  # columns that are tested together

# The columns that could be candidates are `chosen`, and have their `gain` set. Such a column gains
# more than `floor`, and either beats the worst candidate of one of its rows, or gains more than
# `excess` times its cost.
#
# If the pass `draws`, the duals are lots from 0 to 1, and a column's gain is its score in the draw.
cdef struct ArcStrip:
    Block block
    Long first, count  # in the block
    const double *duals
    const double *row_scale
    const double *least
    double weight, excess, floor, least_cost
    bint draws
    double *gain
    int *chosen
    Long found


cdef inline bint has_arcs(Block block) noexcept nogil:
    cdef bint is_even = block.length.width == 0 and block.length.base == 2
    return is_even and block.row.width > 1 and block.value.width < 2 and block.cost.width == PLAIN


cdef inline bint _may_enter(double gain, double floor, double bar, double limit) noexcept nogil:
    return ((gain > floor) & (gain >= bar)) | ((gain > 0.0) & (gain > limit))


cdef inline double _drawn(double cost, double least_cost, double lots) noexcept nogil:
    """The fraction of the sum of two rows' lots serves as a lot of their column's own."""
    return score_in_draw(cost, least_cost, lots - 1.0 if lots >= 1.0 else lots)


cdef inline void _draw_each(ArcStrip *strip, Long first, Long end) noexcept nogil:
    cdef Block block = strip.block
    cdef double cost
    cdef Long j, k, one, other
    for j in range(first, end):
        k = 2 * (strip.first + j)
        one, other = integer_at(&block.row, k), integer_at(&block.row, k + 1)
        cost = strip.weight * block.cost.table[strip.first + j]
        cost /= fabs(double_at(&block.value, k)) * strip.row_scale[one]
        strip.gain[j] = _drawn(cost, strip.least_cost, strip.duals[one] + strip.duals[other])
        strip.chosen[strip.found] = j
        strip.found += strip.gain[j] >= min(strip.least[one], strip.least[other])


cdef inline void _draw_run(ArcStrip *strip, Long first, int rising) noexcept nogil:
    cdef Block block = strip.block
    cdef Long j, k = 2 * (strip.first + first)
    cdef Long fixed = integer_at(&block.row, k + 1 - rising)
    cdef Long row = integer_at(&block.row, k + rising)
    cdef double size = fabs(double_at(&block.value, k + 1 - rising)) * strip.row_scale[fixed]
    cdef double weight = strip.weight / size, least_cost = strip.least_cost
    cdef double own = strip.duals[fixed], own_bar = strip.least[fixed]
    cdef const double *costs = block.cost.table + strip.first + first
    cdef const double *lots = strip.duals + row
    cdef const double *least = strip.least + row
    cdef double[RUN] gain
    cdef double[RUN] enters
    for j in range(RUN):
        gain[j] = _drawn(weight * costs[j], least_cost, own + lots[j])
        enters[j] = 1.0 if (gain[j] >= least[j]) | (gain[j] >= own_bar) else 0.0
    _choose(strip, first, gain, enters)


cdef inline uint64_t _any_bits(const double *values) noexcept nogil:
    """The bits that are set in any of a run's values."""
    cdef uint64_t[RUN] words
    cdef uint64_t bits = 0
    cdef Long j
    memcpy(words, values, sizeof(words))
    for j in range(RUN):
        bits |= words[j]
    return bits


cdef inline void _choose(ArcStrip *strip, Long first, double *gain, double *enters) noexcept nogil:
    cdef Long j
    for j in range(RUN if _any_bits(enters) else 0):
        strip.gain[first + j], strip.chosen[strip.found] = gain[j], first + j
        strip.found += enters[j] != 0.0


cdef inline void _price_each(ArcStrip *strip, Long first, Long end) noexcept nogil:
    cdef Block block = strip.block
    cdef double left, right, cost, gain, bar
    cdef Long j, k, one, other
    for j in range(first, end):
        k = 2 * (strip.first + j)
        one, other = integer_at(&block.row, k), integer_at(&block.row, k + 1)
        left, right = double_at(&block.value, k), double_at(&block.value, k + 1)
        cost = strip.weight * block.cost.table[strip.first + j]
        gain = (left * strip.duals[one] + right * strip.duals[other]) - cost
        if gain > strip.floor:
            bar = strip.least[one] * (fabs(left) * strip.row_scale[one])
            bar = min(bar, strip.least[other] * (fabs(right) * strip.row_scale[other]))
            strip.gain[j], strip.chosen[strip.found] = gain, j
            strip.found += _may_enter(gain, strip.floor, bar, strip.excess * cost)


cdef inline void _price_run(ArcStrip *strip, Long first, int rising) noexcept nogil:
    """`rising` says which element's row counts up."""
    cdef Block block = strip.block
    cdef Long j, k = 2 * (strip.first + first)
    cdef Long fixed = integer_at(&block.row, k + 1 - rising)
    cdef Long row = integer_at(&block.row, k + rising)
    cdef double left = double_at(&block.value, k + 1 - rising)
    cdef double right = double_at(&block.value, k + rising)
    cdef double own = left * strip.duals[fixed], weight = strip.weight, excess = strip.excess
    cdef double own_bar = strip.least[fixed] * (fabs(left) * strip.row_scale[fixed]), bar, cost
    cdef double floor = strip.floor
    cdef const double *costs = block.cost.table + strip.first + first
    cdef const double *duals = strip.duals + row
    cdef const double *least = strip.least + row
    cdef const double *scale = strip.row_scale + row
    cdef double[RUN] gain
    cdef double[RUN] enters
    for j in range(RUN):
        gain[j] = (own + right * duals[j]) - weight * costs[j]
        enters[j] = floor - gain[j]
    if not _any_bits(enters) >> 63:  # none is negative
        return
    for j in range(RUN):
        bar = least[j] * (fabs(right) * scale[j])
        bar = bar if bar < own_bar else own_bar
        enters[j] = 1.0 if _may_enter(gain[j], floor, bar, excess * (weight * costs[j])) else 0.0
    _choose(strip, first, gain, enters)


cdef inline int _rising_element(Block block, Long first) noexcept nogil:
    """Of the columns from `first` on: 0 or 1 if they make a run, and else -1."""
    cdef const uint16_t *values = <const uint16_t *> block.value.codes + first
    cdef const uint32_t *rows = <const uint32_t *> (block.row.codes + 2 * block.row.width * first)
    cdef uint32_t step, differs = 0
    cdef int j
    cdef int rising = integer_at(&block.row, 2 * first) == integer_at(&block.row, 2 * first + 2)
    if block.row.width == 2:  # two rows in each word; the last column shows any carry between them
        step = rows[1] - rows[0]
        for j in range(RUN):
            differs |= rows[j] ^ <uint32_t> (rows[0] + j * step)
        differs |= step != (1u << 16 if rising else 1u)
    else:
        for j in range(RUN):
            differs |= rows[2 * j] ^ <uint32_t> (rows[0] + j * (1 - rising))
            differs |= rows[2 * j + 1] ^ <uint32_t> (rows[1] + j * rising)
    if block.value.width:
        for j in range(RUN):
            differs |= values[j] ^ values[0]
    step = code_at(block.row.codes, block.row.width, 2 * (first + RUN - 1) + rising)
    differs |= step != code_at(block.row.codes, block.row.width, 2 * first + rising) + RUN - 1
    return -1 if differs else rising


cdef inline void _price_arcs "disklp_price_arcs"(void *job) noexcept nogil:
    cdef ArcStrip strip = (<ArcStrip *> job)[0]
    cdef Long first = 0, end
    cdef int rising
    strip.found = 0
    while first < strip.count:
        end = min(first + RUN, strip.count)
        rising = _rising_element(strip.block, strip.first + first) if end == first + RUN else -1
        if rising >= 0 and strip.draws:
            _draw_run(&strip, first, rising)
        elif rising >= 0:
            _price_run(&strip, first, rising)
        elif strip.draws:
            _draw_each(&strip, first, end)
        else:
            _price_each(&strip, first, end)
        first = end
    (<ArcStrip *> job).found = strip.found
