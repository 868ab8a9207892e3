"""The triangular solves, over one unit of panels, on right sides in the matrix's own order."""

import cython
from cython import address, bint, double, p_const_int, p_double
from cython.cimports.factor.symmetric.dense import dot, multiply, solve_triangle
from cython.cimports.factor.symmetric.records import interchange
from cython.cimports.ooc.arrays import ConstInts, Doubles, Long

WIDE = cython.declare(Long, 8)  # from this width on, BLAS beats plain loops on one right side
STRIP = cython.declare(Long, 256)  # rows of a panel in one product with several right sides

# Some adjacent right sides: row i of them is at `x + i * stride`. `own` and `below` are for work,
# and `below` holds `strip` rows.
Sides = cython.struct(x=p_double, count=Long, stride=Long, own=p_double, below=p_double, strip=Long)


def work_length(widest: int, tallest: int, sides: int) -> int:
    """The length of `work` for so many right sides at once."""
    return widest + tallest if sides == 1 else (widest + min(tallest, STRIP)) * sides


def take_pivots(rows: ConstInts, panels: Long, values: Doubles, is_top: bint, out: Doubles) -> int:
    """Put a unit's part of D where the forward sweep divides by it. Returns its interchanges."""
    listed: Long = 2 * panels
    at: Long = 0
    interchanges: Long = 0
    for p in range(panels):
        width: Long = rows[2 * p]
        for c in range(width):
            out[rows[listed + c]] = values[at + c * (width + 1)]
            interchanges += c > 0 and values[at + c] != c - 1
        listed += rows[2 * p + 1]
        at += width * (rows[2 * p + 1] + is_top)
    return interchanges


def sweep(
    rows: ConstInts,
    panels: Long,
    values: Doubles,
    is_top: bint,
    backwards: bint,
    x: double[:, :],
    widest: Long,
    work: Doubles,
) -> None:
    """x = D⁻¹L⁻¹x, or backwards L⁻ᵀx, as far as a unit's panels go. A row of x has no gaps."""
    sides = cython.declare(Sides)
    sides.x, sides.count, sides.stride = address(x[0, 0]), x.shape[1], max(x.strides[0] // 8, 1)
    sides.own, sides.strip = address(work[0]), len(work) // sides.count - widest
    sides.below = sides.own + widest * sides.count
    shapes, start = address(rows[0]), address(values[0])
    listed, end = shapes + len(rows), start + len(values)
    with cython.nogil:
        if backwards:
            _backwards(shapes, panels, listed, end, is_top, address(sides))
        else:
            _forwards(shapes, panels, start, is_top, address(sides))


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _forwards(
    shapes: p_const_int, panels: Long, top: p_double, gap: Long, sides: cython.pointer[Sides]
) -> cython.void:
    rows, x = shapes + 2 * panels, sides.x
    for p in range(panels):
        width: Long = shapes[2 * p]
        height: Long = shapes[2 * p + 1]
        if sides.stride > 1 or sides.count > 1:
            _forwards_many(top, width, height, rows, sides)
        elif width > 1:
            _forwards_one(top, width, height, rows, sides)
        else:
            own = x[rows[0]]
            x[rows[0]] = own / top[0]
            for r in range(1, height):
                x[rows[r]] -= top[r] * own
        rows += height
        top += width * (height + gap)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _backwards(
    shapes: p_const_int,
    panels: Long,
    rows: p_const_int,
    top: p_double,
    gap: Long,
    sides: cython.pointer[Sides],
) -> cython.void:
    """`rows` and `top` are the ends of the unit's rows and values."""
    x = sides.x
    for p in range(panels - 1, -1, -1):
        width: Long = shapes[2 * p]
        height: Long = shapes[2 * p + 1]
        rows -= height
        top -= width * (height + gap)
        if sides.stride > 1 or sides.count > 1:
            _backwards_many(top, width, height, rows, sides)
        elif width > 1:
            _backwards_one(top, width, height, rows, sides)
        else:
            total: double = 0.0
            for r in range(1, height):
                total += top[r] * x[rows[r]]
            x[rows[0]] -= total


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _forwards_one(
    top: p_double, width: Long, height: Long, rows: p_const_int, sides: cython.pointer[Sides]
) -> cython.void:
    x, own, below = sides.x, sides.own, sides.below
    for c in range(width):
        own[c] = x[rows[c]]
    for c in range(width - 1):
        interchange(own, c, top[c + 1], 1, False)
    if width >= 4 * WIDE:
        solve_triangle(top, width, False, own, 1)
    else:
        for r in range(1, width):
            own[r] -= dot(top + r * width, own, r)
    if width >= WIDE and height > width:
        multiply(top + width * width, height - width, width, False, own, below, 1)
        for r in range(width, height):
            x[rows[r]] += below[r - width]
    else:
        for r in range(width, height):
            x[rows[r]] -= dot(top + r * width, own, width)
    for c in range(width):
        x[rows[c]] = own[c] / top[c * (width + 1)]


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _backwards_one(
    top: p_double, width: Long, height: Long, rows: p_const_int, sides: cython.pointer[Sides]
) -> cython.void:
    x, own, below = sides.x, sides.own, sides.own + width
    for r in range(height):
        own[r] = x[rows[r]]
    if width >= WIDE and height > width:
        multiply(top + width * width, height - width, width, True, below, own, 1)
    else:
        for c in range(width):
            total: double = 0.0
            for r in range(width, height):
                total += top[r * width + c] * own[r]
            own[c] -= total
    if width >= 4 * WIDE:
        solve_triangle(top, width, True, own, 1)
    else:
        for r in range(width - 1, 0, -1):
            _subtract(own, own[r], top + r * width, r)
    for c in range(width - 2, -1, -1):
        interchange(own, c, top[c + 1], 1, True)
    for c in range(width):
        x[rows[c]] = own[c]


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _forwards_many(
    top: p_double, width: Long, height: Long, rows: p_const_int, sides: cython.pointer[Sides]
) -> cython.void:
    own, count = sides.own, sides.count
    _gather(rows, width, sides, own)
    for c in range(width - 1):
        interchange(own, c, top[c + 1], count, False)
    if width >= WIDE:
        solve_triangle(top, width, False, own, count)
    for r in range(1, 0 if width >= WIDE else width):
        for c in range(r):
            _subtract(own + r * count, top[r * width + c], own + c * count, count)
    done = width
    while done < height and _is_dense(width, height):
        part = min(height - done, sides.strip)
        multiply(top + done * width, part, width, False, own, sides.below, count)
        for r in range(part):
            line, terms = sides.x + rows[done + r] * sides.stride, sides.below + r * count
            for k in range(count):
                line[k] += terms[k]
        done += part
    for r in range(done, height):
        for c in range(width):
            _subtract(sides.x + rows[r] * sides.stride, top[r * width + c], own + c * count, count)
    for c in range(width):
        line, pivot = sides.x + rows[c] * sides.stride, top[c * (width + 1)]
        for k in range(count):
            line[k] = own[c * count + k] / pivot


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _backwards_many(
    top: p_double, width: Long, height: Long, rows: p_const_int, sides: cython.pointer[Sides]
) -> cython.void:
    own, count = sides.own, sides.count
    _gather(rows, width, sides, own)
    done = width
    while done < height and _is_dense(width, height):
        part = min(height - done, sides.strip)
        _gather(rows + done, part, sides, sides.below)
        multiply(top + done * width, part, width, True, sides.below, own, count)
        done += part
    for r in range(done, height):
        for c in range(width):
            _subtract(own + c * count, top[r * width + c], sides.x + rows[r] * sides.stride, count)
    if width >= WIDE:
        solve_triangle(top, width, True, own, count)
    for r in range(0 if width >= WIDE else width - 1, 0, -1):
        for c in range(r):
            _subtract(own + c * count, top[r * width + c], own + r * count, count)
    for c in range(width - 2, -1, -1):
        interchange(own, c, top[c + 1], count, True)
    for c in range(width):
        line = sides.x + rows[c] * sides.stride
        for k in range(count):
            line[k] = own[c * count + k]


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _is_dense(width: Long, height: Long) -> bint:
    """Whether BLAS beats plain loops on the rows below, with several right sides."""
    return width > 1 and width * (height - width) >= 24


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _gather(
    rows: p_const_int, length: Long, sides: cython.pointer[Sides], out: p_double
) -> cython.void:
    count = sides.count
    for r in range(length):
        line = sides.x + rows[r] * sides.stride
        for k in range(count):
            out[r * count + k] = line[k]


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _subtract(out: p_double, multiple: double, vector: p_double, count: Long) -> cython.void:
    for k in range(count):
        out[k] -= multiple * vector[k]
