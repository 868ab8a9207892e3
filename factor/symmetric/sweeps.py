"""The triangular solves, over one window of panels."""

import cython
from cython import address, double
from cython.cimports.factor.symmetric.dense import multiply, solve_triangle
from cython.cimports.factor.symmetric.panels import Panels
from cython.cimports.ooc.arrays import Doubles, Long

WIDE = cython.declare(Long, 12)  # from this width on, BLAS beats plain loops


def forwards(panels: Panels, span: range, window: Doubles, x: Doubles, below: Doubles) -> None:
    """x = L⁻¹x, as far as these panels go. `below` is for work, as long as the tallest."""
    since: Long = span.start
    until: Long = span.stop
    for p in range(since, until):
        width: Long = panels.first[p + 1] - panels.first[p]
        count: Long = panels.height[p] - width
        top = address(window[panels.offset[p] - panels.offset[since]])
        rest, own = top + width * width, address(x[panels.first[p]])
        rows = address(panels.row[panels.row_start[p]]) + width
        if width >= WIDE:
            solve_triangle(top, width, False, own)
            if count:
                multiply(rest, count, width, False, 1.0, 0.0, own, address(below[0]))
            for r in range(count):
                x[rows[r]] -= below[r]
            continue
        for r in range(width):
            total: double = own[r]
            for c in range(r):
                total -= top[r * width + c] * own[c]
            own[r] = total / top[r * width + r]
        for r in range(count):
            total = 0.0
            for c in range(width):
                total += rest[r * width + c] * own[c]
            x[rows[r]] -= total


def backwards(panels: Panels, span: range, window: Doubles, x: Doubles, below: Doubles) -> None:
    """x = L⁻ᵀx, as far as these panels go."""
    since: Long = span.start
    until: Long = span.stop
    for p in range(until - 1, since - 1, -1):
        width: Long = panels.first[p + 1] - panels.first[p]
        count: Long = panels.height[p] - width
        top = address(window[panels.offset[p] - panels.offset[since]])
        rest, own = top + width * width, address(x[panels.first[p]])
        rows = address(panels.row[panels.row_start[p]]) + width
        for r in range(count):
            below[r] = x[rows[r]]
        if width >= WIDE:
            if count:
                multiply(rest, count, width, True, -1.0, 1.0, address(below[0]), own)
            solve_triangle(top, width, True, own)
            continue
        for c in range(width - 1, -1, -1):
            total: double = own[c]
            for r in range(count):
                total -= rest[r * width + c] * below[r]
            for r in range(c + 1, width):
                total -= top[r * width + c] * own[r]
            own[c] = total / top[c * width + c]
