"""The supernodes cut into units, each of which is one piece of work and one record on the disk.

The tree has a bottom and a top. The bottom's supernodes are short, and are factored as the fronts
of the multifrontal method (Duff and Reid 1983). A bottom unit is a run of them in postorder, so it
is mostly whole subtrees. The top's are too tall for a front, or have a descendant that is. They are
split into panels, which update each other directly. A top unit is a run of panels.
"""

import cython
import numpy as np
from cython import bint, double
from cython.cimports.factor.symmetric.records import (
    DETACHED,
    EXPORTS,
    FIRST,
    INNER,
    LEAF,
    ODD,
    TOP,
    WIDEST,
    Unit,
    front_size,
    panel_count,
    update_size,
)
from cython.cimports.ooc.arrays import Bytes, Ints, Long

from factor.symmetric.supernodes import Supernodes
from ooc.budget import Array, CoreBudget
from ooc.layout import Layout, ints, octets, vectors
from ooc.system.interrupts import poll

_PURPOSE = "the factor's pattern"
# An update matrix for the top is stored, so it may hold only this share of its subtree's elements,
# unless it is tiny. Otherwise the supernode joins the top.
_EXPORT_SHARE = cython.declare(double, 0.5)
_TINY_EXPORT = cython.declare(double, 27.0)
# A subtree is worth detaching if it has so many elements, and this share of its update matrix's.
_LEAST_DETACHED = cython.declare(double, 48.0)
_DETACHED_SHARE = cython.declare(double, 0.7)

# A `Unit`, for NumPy.
_FIELDS = "panels listed columns values end exports exported_rows exported_values"
UNIT = np.dtype([(name, np.int32) for name in _FIELDS.split()])


def extent(tree: Supernodes) -> tuple[int, int]:
    """The height of the tallest supernode, and about the bytes of all units."""
    width: Ints = tree.width
    below: Ints = tree.below
    tallest: Long = 0
    total: Long = 0
    for s in range(len(width)):
        height: Long = width[s] + below[s]
        tallest = max(tallest, height)
        total += _bytes(width[s], height)
    return tallest, total


@cython.final
@cython.cclass
class Units:
    """The units of a tree: `table` has first the `bottom` ones and then the top's.

    A front is at most `front_height` high, a panel has at most `panel_limit` elements, and a unit
    of several panels has at most `unit_bytes`. `flags` go by supernodes. The other figures are the
    most elements that each kind of work space must hold. All are for each of the `planes`.
    """

    parent: Ints
    width: Ints
    below: Ints
    lowest: Ints  # the first supernode of a subtree
    elements: cython.float[::1]  # of a subtree
    flag: Bytes
    flags = cython.declare(object, visibility="public")
    table = cython.declare(object, visibility="readonly")
    bottom = cython.declare(Long, visibility="readonly")
    panel_limit = cython.declare(Long, visibility="readonly")
    unit_bytes: Long
    planes = cython.declare(Long, visibility="readonly")
    tallest = cython.declare(Long, visibility="readonly")
    widest = cython.declare(Long, visibility="readonly")
    highest_front = cython.declare(Long, visibility="readonly")
    scaled = cython.declare(Long, visibility="readonly")  # rows of a panel, times D
    shared_stack = cython.declare(Long, visibility="readonly")
    inner_stack = cython.declare(Long, visibility="readonly")
    detached = cython.declare(Long, visibility="readonly")  # update matrices, of one unit
    row_stack = cython.declare(Long, visibility="readonly")  # of the symbolic factorization

    def __init__(
        self,
        tree: Supernodes,
        front_height: int,
        panel_limit: int,
        unit_bytes: int,
        budget: CoreBudget,
        planes: int = 1,
    ) -> None:
        poll()
        self.parent, self.width, self.below = tree.parent, tree.width, tree.below
        self.panel_limit, self.unit_bytes, self.planes = panel_limit, unit_bytes, planes
        self.flags, self.lowest, self.elements = self.layout(len(tree.parent)).allocate(budget)
        self.flag, self.highest_front = self.flags, 1
        self._find_top(front_height)
        self.bottom, top = self._cut(np.zeros(2, UNIT), False)
        self.table = budget.take(self.bottom + top, UNIT, _PURPOSE)
        self._find_inner()
        self._cut(self.table, True)
        self._measure_stacks()
        self.parent = self.width = self.below = self.lowest = self.elements = self.flag = None

    @staticmethod
    def layout(supernodes: int) -> Layout:
        count = supernodes + 1
        return Layout(_PURPOSE, octets(count), ints(count), vectors(np.float32, count))

    @cython.cfunc
    def _find_top(self, front_height: Long) -> cython.void:
        parent, flag, count = self.parent, self.flag, len(self.parent)
        self.lowest[:] = -1
        s: cython.int
        for s in range(count):
            above, height = parent[s], cython.cast(Long, self.width[s]) + self.below[s]
            if self.lowest[s] < 0:
                self.lowest[s] = s
                flag[s] |= LEAF
            if self.lowest[above] < 0:
                self.lowest[above] = self.lowest[s]
                flag[s] |= FIRST
            if height > front_height or self.width[s] > WIDEST:
                flag[s] |= TOP
            flag[above] |= flag[s] & TOP
            self.elements[s] += height * self.width[s]
            self.elements[above] += self.elements[s]
        flag[count] = 0
        for s in range(count - 1, -1, -1):
            flag[s] |= ~flag[parent[s]] & ODD
            if flag[parent[s]] & TOP and not flag[s] & TOP:
                most = max(_TINY_EXPORT, _EXPORT_SHARE * self.elements[s])
                flag[s] |= EXPORTS if update_size(self.below[s]) <= most else TOP

    @cython.cfunc
    def _cut(self, table: Array, is_final: bint) -> tuple[int, int]:
        """Count the units of the bottom and of the top.

        The first time, it calls inner each front whose subtree lies in its unit. The final time, it
        fills the table.
        """
        units: Unit[::1] = table
        flag = self.flag
        bottom: Long = 0
        top: Long = 0
        bottom_bytes: Long = self.unit_bytes
        top_bytes: Long = self.unit_bytes
        began: Long = 0
        detached: Long = 0
        end: Long = 0
        for s in range(len(self.parent)):
            width: Long = self.width[s]
            height: Long = width + self.below[s]
            if not flag[s] & TOP:
                bottom_bytes += _bytes(width, height)
                if bottom_bytes > self.unit_bytes:
                    bottom, bottom_bytes, began, detached = bottom + 1, _bytes(width, height), s, 0
                end += width
                if not is_final:
                    flag[s] |= INNER if self.lowest[s] >= began else 0
                    continue
                unit = cython.address(units[bottom - 1])
                self._count(unit, width, height, end)
                self.highest_front = max(self.highest_front, height)
                self.scaled = max(self.scaled, width * height)
                if flag[s] & EXPORTS:
                    unit.exports += 1
                    unit.exported_rows += self.below[s]
                    unit.exported_values += update_size(self.below[s])
                detached += update_size(self.below[s]) if flag[s] & DETACHED else 0
                self.detached = max(self.detached, detached)
                continue
            parts = panel_count(width, height, self.panel_limit)
            for part in range(parts):
                columns = (part + 1) * width // parts - part * width // parts
                top_bytes += _bytes(columns, height)
                if top_bytes > self.unit_bytes:
                    top, top_bytes = top + 1, _bytes(columns, height)
                end += columns
                if is_final:
                    unit = cython.address(units[self.bottom + top - 1])
                    self._count(unit, columns, height, end)
                    unit.values += columns
                height -= columns
        return bottom, top

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _count(
        self, unit: cython.pointer[Unit], width: Long, height: Long, end: Long
    ) -> cython.void:
        unit.panels += 1
        unit.listed += height
        unit.columns += width
        unit.values += width * height
        unit.end = end
        self.tallest, self.widest = max(self.tallest, height), max(self.widest, width)
        self.scaled = max(self.scaled, width * min(height, WIDEST))

    @cython.cfunc
    def _find_inner(self) -> cython.void:
        """Keep as inner only the subtrees whose update matrix is worth keeping for later."""
        parent, flag = self.parent, self.flag
        for s in range(len(parent) - 1, -1, -1):
            if flag[s] & (INNER | EXPORTS) == INNER and self.below[s]:
                if not flag[parent[s]] & INNER:
                    least = max(_LEAST_DETACHED, _DETACHED_SHARE * update_size(self.below[s]))
                    flag[s] ^= DETACHED if self.elements[s] >= least else INNER

    @cython.cfunc
    def _measure_stacks(self) -> cython.void:
        """A parent's front is opened by its first child, and closed when it has been factored."""
        parent, flag, width, below = self.parent, self.flag, self.width, self.below
        shared: Long = 0
        inner: Long = 0
        rows: Long = 0
        for s in range(len(parent)):
            if flag[s] & FIRST and below[s]:
                height: Long = width[parent[s]] + below[parent[s]]
                rows += height + 1
                self.row_stack = max(self.row_stack, rows)
                if flag[parent[s]] & INNER:
                    inner += front_size(height)
                    self.inner_stack = max(self.inner_stack, inner)
                elif not flag[parent[s]] & TOP:
                    shared += front_size(height)
                    self.shared_stack = max(self.shared_stack, shared)
            if not flag[s] & LEAF:
                height = width[s] + below[s]
                rows -= height + 1
                if flag[s] & INNER:
                    inner -= front_size(height)
                elif not flag[s] & TOP:
                    shared -= front_size(height)


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _bytes(width: Long, height: Long) -> Long:
    return 8 * width * height + 4 * height + 8
