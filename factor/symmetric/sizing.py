"""How a factor is cut into panels and windows, for the core that it is given."""

from dataclasses import dataclass

from cython.cimports.factor.symmetric.panels import panel_count
from cython.cimports.ooc.arrays import Ints, Long, Longs

from factor.symmetric.supernodes import Supernodes

_LEAST_WIDTH = 4  # of the tallest panel
_PRODUCT = 1 << 18  # elements: a larger product of two panels is made in parts
_PARTS = 6  # out of core, a panel takes at most one part in so many, if it can


@dataclass(frozen=True)
class Cut:
    """In elements: the `largest` panel, all `stored`, a `window` of panels, and a `product`."""

    limit: int  # of a panel, which decides where supernodes are split
    panels: int
    tallest: int
    largest: int
    stored: int
    window: int
    product: int
    vectors: int  # bytes, of all that is not elements

    @property
    def spills(self) -> bool:
        return self.window < self.stored

    @property
    def core(self) -> int:
        return self.vectors + 8 * (self.window + self.product + self.largest * self.spills)


def least_core(supernodes: Supernodes) -> int:
    whole = _cut(supernodes, 2**62, 2**62)
    return min(whole.core, _cut(supernodes, _LEAST_WIDTH * whole.tallest, 0).core)


def cut_for(supernodes: Supernodes, core: int) -> Cut:
    """`core` is at least `least_core`."""
    cut = _cut(supernodes, 2**62, 2**62)
    if cut.core <= core:
        return cut
    least, limit = _LEAST_WIDTH * cut.tallest, (core - cut.vectors) // (8 * _PARTS)
    while (cut := _cut(supernodes, max(limit, least), core)).core > core and limit > least:
        limit //= 2
    return cut


def _cut(supernodes: Supernodes, limit: Long, core: int) -> Cut:
    """The window has what `core` leaves, but at least one panel."""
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
    vectors = 4 * start[count] + 16 * first[count] + 32 * (panels + 1) + 12 * tallest
    product = min(largest, _PRODUCT)
    window = min(max((core - vectors) // 8 - product - largest, largest), stored)
    return Cut(limit, panels, tallest, largest, stored, window, product, vectors)
