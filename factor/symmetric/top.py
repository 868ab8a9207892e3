"""The factorization of the top's units, whose panels update each other directly.

A source is a finished unit of the top, or the update matrices that one of the bottom exports.
"""

import cython
from cython import NULL, address, p_const_int, p_double, p_int
from cython.cimports.factor.symmetric.panel import PanelWork, Target, target_line
from cython.cimports.factor.symmetric.records import (
    Directory,
    Listing,
    first_at_least,
    unsigned_column,
    update_size,
)
from cython.cimports.libc.math import fabs
from cython.cimports.ooc.arrays import ConstDoubles, ConstInts, Doubles, Long

NO_ROW = 2**31 - 1


def begin_unit(directory: ConstInts, values: Doubles, shift: ConstDoubles) -> None:
    """Add `shift`, unless it is empty, to a unit's diagonal, and start the pivots' magnitudes."""
    unit = _opened(directory, values, 1)
    for p in range(unit.count):
        width: Long = unit.listings[p].width
        height: Long = unit.listings[p].height
        panel = unit.values + unit.listings[p].values_at
        columns = unit.numbers + unit.listings[p].rows_at + height
        for c in range(width):
            if len(shift):
                panel[c * (width + 1)] += shift[unsigned_column(columns[c])]
            panel[width * height + c] = fabs(panel[c * (width + 1)])


def finish_unit(work: PanelWork, directory: ConstInts, values: Doubles) -> None:
    """Factor a unit that has had the updates of all others."""
    unit = _opened(directory, values, work.planes)
    end = _end_of(address(unit), unit.count - 1)
    with cython.nogil:
        for p in range(unit.count):
            listing = unit.listings + p
            width: Long = listing.width
            panel, rows = unit.values + listing.values_at, unit.numbers + listing.rows_at
            pivots = panel + width * listing.height
            work.factor(panel, unit.plane, width, listing.height, rows + listing.height, pivots)
            for c in range(width):
                pivots[c] = pivots[unit.plane + c] = panel[c * (width + 1)]
            _apply(work, address(unit), listing, width, address(unit), end)


def update_unit(
    work: PanelWork,
    source_directory: ConstInts,
    source_values: Doubles,
    directory: ConstInts,
    values: Doubles,
) -> None:
    """Update a unit by a source."""
    source = _opened(source_directory, source_values, work.planes)
    unit = _opened(directory, values, work.planes)
    first, end = unit.numbers[unit.listings[0].rows_at], _end_of(address(unit), unit.count - 1)
    with cython.nogil:
        for p in range(source.count):
            listing = source.listings + p
            rows = source.numbers + listing.rows_at
            since = first_at_least(rows, listing.width, listing.height, first)
            _apply(work, address(source), listing, since, address(unit), end)


def reach(directory: ConstInts, start: cython.int, ends: ConstInts) -> tuple[list[int], int, int]:
    """What a source reaches among the units from place `start` on that have these `ends`.

    Returns those units' indices, the first of its values that they need, and its first row after
    the last of them.
    """
    count: Long = directory[0]
    listings = cython.cast(cython.pointer[Listing], address(directory[1]))
    marks = bytearray(len(ends))
    marked: cython.p_char = marks
    end: cython.int = ends[len(ends) - 1] if len(ends) else start
    needed: Long = NO_ROW
    later: Long = NO_ROW
    for p in range(count):
        rows, height = address(directory[listings[p].rows_at]), listings[p].height
        r = first_at_least(rows, listings[p].width, height, start)
        if r < height and rows[r] < end:
            needed = min(needed, listings[p].values_at + r * listings[p].width)
        while r < height and rows[r] < end:
            unit = first_at_least(address(ends[0]), 0, len(ends), rows[r] + 1)
            marked[unit] = True
            r = first_at_least(rows, r, height, ends[unit])
        if r < height:
            later = min(later, rows[r])
    return [unit for unit in range(len(ends)) if marked[unit]], needed, later


@cython.cfunc
def _opened(directory: ConstInts, values: Doubles, planes: Long) -> Directory:
    numbers = address(directory[0])
    listings = cython.cast(cython.pointer[Listing], numbers + 1)
    plane = len(values) // 2 * (planes - 1)
    return Directory(numbers[0], listings, numbers, address(values[0]), plane)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _end_of(unit: cython.pointer[Directory], p: Long) -> cython.int:
    """The place after a panel's last column."""
    return unit.numbers[unit.listings[p].rows_at] + unit.listings[p].width


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _apply(
    work: PanelWork,
    source: cython.pointer[Directory],
    listing: cython.pointer[Listing],
    since: Long,
    unit: cython.pointer[Directory],
    end: cython.int,
) -> cython.void:
    """Update the unit's panels, which end before `end`, by a listing's rows from `since` on."""
    rows, values = source.numbers + listing.rows_at, source.values + listing.values_at
    depth: Long = listing.width
    height: Long = listing.height
    target = cython.declare(Target)
    low: Long = 0
    while since < height and rows[since] < end:
        high = unit.count - 1
        while low < high:
            middle = (low + high) // 2
            if _end_of(unit, middle) <= rows[since]:
                low = middle + 1
            else:
                high = middle
        panel, count = unit.listings + low, height - since
        width = first_at_least(rows, since, height, _end_of(unit, low)) - since
        _locate(rows + since, count, unit.numbers + panel.rows_at, panel.height, work.relative)
        target.values, target.stride = unit.values + panel.values_at, panel.width
        target.magnitude = target.values + target.stride * panel.height
        target.relative = work.relative
        for p in range(work.planes):
            own, mirror = values + p * source.plane, values + (1 - p) * source.plane
            if depth:
                tail, pivots = own + since * depth, own + height * depth
                mirror += since * depth
                work.update(tail, mirror, count, width, depth, pivots, 1, address(target), NULL, 0)
            else:
                _add_packed(own, height, since, width, address(target))
            target.values += unit.plane
        since += width


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _add_packed(
    packed: p_double, height: Long, since: Long, width: Long, target: cython.pointer[Target]
) -> cython.void:
    """Add `width` columns of an update matrix to the target, from column `since` on."""
    for r in range(since, height):
        line, terms = target_line(target, r - since), packed + r * (r + 1) // 2 + since
        for c in range(min(r - since + 1, width)):
            line[target.relative[c]] += terms[c]
    for c in range(width):
        target.magnitude[target.relative[c]] += packed[update_size(height) - height + since + c]


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _locate(
    rows: p_const_int, count: Long, within: p_const_int, height: Long, out: p_int
) -> cython.void:
    """Where each of some increasing rows is in a list that has them all."""
    low: Long = 0
    for r in range(count):
        high: Long = min(low + rows[r] - within[low], height - 1)  # there, if there is no gap
        if within[high] != rows[r]:
            step: Long = 1
            while low + step < high and within[low + step] < rows[r]:
                low, step = low + step, 2 * step
            high = first_at_least(within, low + 1, min(high, low + step), rows[r])
        out[r] = low = high
