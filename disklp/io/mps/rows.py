"""Rows as MPS states them (a type, a right-hand side, a range) and as pairs of bounds."""

import math

import numpy as np

from ooc.budget import Array
from ooc.layout import Layout, doubles, ints
from ooc.lp.source import INFINITE_BOUND
from ooc.store.schema import FRAME_ROWS

N, L, G, E = b"NLGE"


def sides_layout(rows: int) -> Layout:
    """The right-hand sides and the ranges of rows in core."""
    return Layout("the rows", doubles(rows, 2))


def numbers_layout(rows: int) -> Layout:
    """Their numbers among the constraints."""
    return Layout("the rows", ints(rows))


def spans(length: int) -> list[slice]:
    """Slices of a length, so short that NumPy's temporaries do not count."""
    return [slice(at, min(at + FRAME_ROWS, length)) for at in range(0, length, FRAME_ROWS)]


def bounds(kinds: Array, rhs: Array, ranges: Array) -> tuple[Array, Array]:
    """The lower and upper bounds. NaN stands for a side or a range that is not given."""
    rhs = np.where(np.isnan(rhs), 0.0, rhs)
    rhs = np.where(abs(rhs) >= INFINITE_BOUND, np.copysign(np.inf, rhs), rhs)
    width = np.where(np.isnan(ranges), np.where(kinds == E, 0.0, np.inf), abs(ranges))
    width[width >= 2 * INFINITE_BOUND] = np.inf  # no finite bounds are so far apart
    upward = (kinds == G) | ((kinds == E) & (ranges > 0))
    step = np.where(upward, width, -width)
    far = np.add(rhs, step, out=step, where=np.isfinite(step))
    return np.where(upward, rhs, far), np.where(upward, far, rhs)


def state_rows(lower: Array, upper: Array, kinds: Array) -> int:
    """Fill in `kinds`, and overwrite `lower` with the right-hand sides and `upper` with the ranges.

    No bounds may cross. A free row is of type L with an infinite side, since readers drop those of
    type N. Returns the number of ranges that give their far bound only to within rounding.
    """
    inexact = 0
    for span in spans(len(kinds)):
        low, high, kind = lower[span], upper[span], kinds[span]
        kind[:] = np.where(low == high, E, np.where(low == -np.inf, L, G))
        rhs, width = np.where(kind == L, high, low), np.zeros(len(kind))
        for k in np.flatnonzero((kind == G) & (high < np.inf)).tolist():
            kind[k], rhs[k], width[k], exact = _ranged(float(low[k]), float(high[k]))
            inexact += not exact
        low[:], high[:] = rhs, width
    return inexact


def _ranged(low: float, high: float) -> tuple[int, float, float, bool]:
    """A type, side and range that give both bounds, in few digits, and whether they are exact."""
    gap = high - low
    forms = [(G, low, high, 1.0), (L, high, low, -1.0)]
    if len(repr(high)) < len(repr(low)):
        forms.reverse()
    for width in (float(f"{gap:.12g}"), gap, math.nextafter(gap, math.inf), math.nextafter(gap, 0)):
        for kind, near, far, direction in forms:
            if near + direction * width == far:
                return kind, near, width, True
    return (G, low, gap, False) if abs(low) < abs(high) else (L, high, gap, False)
