"""How a factor is cut into panels and windows, for the core that it is given."""

from dataclasses import replace

from cython.cimports.factor.symmetric.panels import panel_count
from cython.cimports.ooc.arrays import Ints, Long, Longs

from factor.symmetric.numeric import Numeric
from factor.symmetric.panels import Panels, Partition
from factor.symmetric.supernodes import Supernodes, rows_layout
from ooc.layout import Layout, doubles

_LEAST_WIDTH = 4  # of the tallest panel
_PRODUCT = 1 << 18  # elements: a larger product of two panels is made in parts
_PARTS = 6  # out of core, a panel takes at most one part in so many, if it can


def factor_layout(partition: Partition) -> Layout:
    """The arrays of a `SymmetricFactor`: its window, a work vector, and those of its parts."""
    parts = rows_layout(partition.listed), Panels.layout(partition), Numeric.layout(partition)
    return Layout("the factor", doubles(partition.window), doubles(partition.tallest), *parts)


def least_core(supernodes: Supernodes) -> int:
    whole = _partition(supernodes, 2**62, 2**62)
    narrow = _partition(supernodes, _LEAST_WIDTH * whole.tallest, 0)
    return min(factor_layout(whole).bytes, factor_layout(narrow).bytes)


def partition_for(supernodes: Supernodes, core: int) -> Partition:
    """The partition with the largest panels that fits `core`, which is at least `least_core`."""
    partition = _partition(supernodes, 2**62, 2**62)
    if factor_layout(partition).bytes <= core:
        return partition
    least = _LEAST_WIDTH * partition.tallest
    limit = (core - _vector_bytes(partition)) // (8 * _PARTS)
    while True:
        partition = _partition(supernodes, max(limit, least), core)
        if factor_layout(partition).bytes <= core or limit <= least:
            return partition
        limit //= 2


def _vector_bytes(partition: Partition) -> int:
    return factor_layout(partition).bytes - 8 * partition.in_core


def _partition(supernodes: Supernodes, limit: Long, core: int) -> Partition:
    """Panels of up to `limit` elements, and the window that `core` leaves: one panel or more."""
    first: Ints = supernodes.first
    start: Longs = supernodes.start
    count: Long = len(first) - 1
    panels: Long = 0
    tallest: Long = 0
    largest: Long = 0
    stored: Long = 0
    for s in range(count):
        width: Long = first[s + 1] - first[s]
        height = start[s + 1] - start[s]
        tallest = max(tallest, height)
        parts = panel_count(width, height, limit)
        panels += parts
        for part in range(parts):
            since = part * width // parts
            size = ((part + 1) * width // parts - since) * (height - since)
            largest, stored = max(largest, size), stored + size
    product = min(largest, _PRODUCT)
    size, listed = first[count], start[count]
    whole = Partition(limit, size, listed, panels, tallest, largest, stored, stored, product)
    window = max((core - _vector_bytes(whole)) // 8 - product - largest, largest)
    return replace(whole, window=min(window, stored))
