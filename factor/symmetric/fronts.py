"""The multifrontal factorization of the bottom's units.

A front's first child opens it, and each child adds its update matrix as soon as it has one. So a
front with a million children holds no more than one with a single child. A leaf needs no front.
"""

from __future__ import annotations

import cython
from cython import NULL, address, bint, p_const_double, p_const_int, p_double
from cython.cimports.factor.symmetric.panel import PanelWork, Target, target_line
from cython.cimports.factor.symmetric.records import (
    DETACHED,
    EXPORTS,
    FIRST,
    INNER,
    LEAF,
    ODD,
    front_size,
    unsigned_column,
    update_size,
)
from cython.cimports.libc.math import fabs
from cython.cimports.libc.string import memset
from cython.cimports.ooc.arrays import ConstDoubles, ConstInts, Doubles, Long

from ooc.budget import Array

Front = cython.struct(
    flags=cython.int,
    width=Long,
    height=Long,
    parent_height=Long,
    columns=p_const_int,
    values=p_double,
    packed=p_double,  # its update matrix, if that does not go straight to its parent
    plane=Long,  # from the values to their second plane, or zero
    packed_plane=Long,
)


@cython.final
@cython.cclass
class FrontStack:
    """The open fronts: those of odd depth from one end, and the others from the other.

    A front and its parent are then each on top of a stack, and neither is ever moved.
    """

    memory: Doubles
    even: p_double
    odd: p_double
    planes: Long
    plane: Long

    def __init__(self, memory: Array, planes: int) -> None:
        self.memory, self.planes, self.plane = memory, planes, len(memory) // 2 * (planes - 1)
        self.clear()

    def clear(self) -> None:
        self.even = address(self.memory[0]) if len(self.memory) else NULL
        self.odd = self.even + len(self.memory) - self.plane

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def top(self, is_odd: bint, height: Long) -> p_double:
        return self.odd if is_odd else self.even - front_size(height)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def grow(self, is_odd: bint, size: Long) -> cython.void:
        if is_odd:
            self.odd -= size
        else:
            self.even += size

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def aim_at_parent(
        self, front: cython.pointer[Front], target: cython.pointer[Target]
    ) -> cython.void:
        """Make the front's parent the target, and open it if this is its first child."""
        is_odd: bint = not front.flags & ODD
        height = front.parent_height
        if front.flags & FIRST:
            self.grow(is_odd, front_size(height))
        target.values = self.top(is_odd, height)
        target.magnitude, target.stride = target.values + height * height, height
        target.relative = front.columns + front.width
        for p in range(self.planes if front.flags & FIRST else 0):
            values = target.values + p * self.plane
            if height <= 24:
                memset(values, 0, 8 * front_size(height))
                continue
            for r in range(height + 1):
                memset(values + r * height, 0, 8 * min(r + 1, height))


def factor_fronts(
    work: PanelWork,
    stack: FrontStack,
    inner: bint,
    assembly: ConstInts,
    values: Doubles,
    detached: Doubles,
    exported: Doubles,
    shift: ConstDoubles,
) -> None:
    """Factor a unit's inner fronts, or else the others, which need the inner ones to be done.

    `values` holds the matrix's entries in the unit's panels. `shift`, unless it is empty, is added
    to the diagonal. Update matrices that cannot go to a parent yet go to `detached` and `exported`.
    """
    at, end = address(assembly[0]), address(assembly[0]) + len(assembly)
    next_detached: p_double = address(detached[0]) if len(detached) else NULL
    next_exported: p_double = address(exported[0]) if len(exported) else NULL
    diagonal: p_const_double = address(shift[0]) if len(shift) else NULL
    front = cython.declare(Front)
    second: Long = work.planes - 1
    front.values, front.plane = address(values[0]), len(values) // 2 * second
    with cython.nogil:
        while at < end:
            front.flags, front.width = at[0] >> 16, at[0] & 0xFFFF
            front.parent_height, front.height = at[1] >> 16, at[1] & 0xFFFF
            front.columns, front.packed = at + 2, NULL
            if front.flags & DETACHED:
                front.packed, front.packed_plane = next_detached, len(detached) // 2 * second
                next_detached += update_size(front.height - front.width)
            elif front.flags & EXPORTS:
                front.packed, front.packed_plane = next_exported, len(exported) // 2 * second
                next_exported += update_size(front.height - front.width)
            if (front.flags & INNER != 0) == inner:
                _factor(work, stack, address(front), diagonal)
            elif front.flags & DETACHED:
                _attach(stack, address(front))
            at += 2 + front.height
            front.values += front.width * front.height


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _factor(
    work: PanelWork, stack: FrontStack, front: cython.pointer[Front], shift: p_const_double
) -> cython.void:
    width, height, panel, magnitude = front.width, front.height, front.values, work.magnitude
    below = height - width
    for c in range(width):
        if shift:
            panel[c * (width + 1)] += shift[unsigned_column(front.columns[c])]
        magnitude[c] = fabs(panel[c * (width + 1)])
    summed: p_double = NULL  # the children's updates
    if not front.flags & LEAF:
        summed = stack.top(front.flags & ODD, height)
        for c in range(width):
            magnitude[c] += summed[height * height + c]
        for p in range(work.planes):
            own, terms = panel + p * front.plane, summed + p * stack.plane
            for r in range(height):
                for c in range(min(r + 1, width)):
                    own[r * width + c] += terms[r * height + c]
    work.factor(panel, front.plane, width, height, front.columns, magnitude)
    target = cython.declare(Target)
    plane = front.packed_plane if front.packed else stack.plane
    if front.packed:
        for p in range(work.planes):
            memset(front.packed + p * plane, 0, 8 * update_size(below))
        target.values, target.magnitude = front.packed, front.packed + update_size(below) - below
        target.relative, target.stride = work.identity, 0
    elif below:
        stack.aim_at_parent(front, address(target))
    for p in range(work.planes if below else 0):
        rows = panel + width * width + p * front.plane
        mirror = panel + width * width + (1 - p) * front.plane
        rest = summed + width * (height + 1) + p * stack.plane if summed else NULL
        work.update(
            rows, mirror, below, below, width, panel, width + 1, address(target), rest, height
        )
        target.values += plane
    if summed:
        for r in range(below):
            target.magnitude[target.relative[r]] += summed[height * height + width + r]
        stack.grow(front.flags & ODD, -front_size(height))


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _attach(stack: FrontStack, front: cython.pointer[Front]) -> cython.void:
    """Add a detached front's update matrix to its parent."""
    target = cython.declare(Target)
    stack.aim_at_parent(front, address(target))
    terms, below = front.packed, front.height - front.width
    for p in range(stack.planes - 1, -1, -1):
        terms = front.packed + p * front.packed_plane
        for r in range(below):
            line = target_line(address(target), r) + p * stack.plane
            for c in range(r + 1):
                line[target.relative[c]] += terms[c]
            terms += r + 1
    for r in range(below):
        target.magnitude[target.relative[r]] += terms[r]
