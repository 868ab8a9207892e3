"""SciPy's BLAS and LAPACK, for matrices that lie by rows: Fortran sees their transposes.

`load` must come first. It looks the routines up, so the build does not depend on SciPy's version.
"""

import cython
from cython import address, bint, double, p_double, p_int
from cython.cimports.cpython.pycapsule import PyCapsule_GetName, PyCapsule_GetPointer
from cython.cimports.factor.symmetric.routines import Gemm, Gemv, Potrf, Syrk, Trsm, Trsv

from ooc.system.blas import prepare_blas

_potrf = cython.declare(Potrf)
_trsm = cython.declare(Trsm)
_gemm = cython.declare(Gemm)
_syrk = cython.declare(Syrk)
_trsv = cython.declare(Trsv)
_gemv = cython.declare(Gemv)


@cython.cfunc
def _routine(module: object, name: str) -> cython.p_void:
    capsule = vars(module)["__pyx_capi__"][name]
    if b" int *" not in cython.cast(bytes, PyCapsule_GetName(capsule)):
        raise ImportError("disklp needs a SciPy whose BLAS takes 32-bit integers")
    return PyCapsule_GetPointer(capsule, PyCapsule_GetName(capsule))


def load() -> None:
    """A BudgetError says that a limit on the process leaves BLAS no room."""
    global _potrf, _trsm, _gemm, _syrk, _trsv, _gemv
    prepare_blas()
    from scipy.linalg import cython_blas, cython_lapack

    _potrf = cython.cast(Potrf, _routine(cython_lapack, "dpotrf"))
    _trsm = cython.cast(Trsm, _routine(cython_blas, "dtrsm"))
    _gemm = cython.cast(Gemm, _routine(cython_blas, "dgemm"))
    _syrk = cython.cast(Syrk, _routine(cython_blas, "dsyrk"))
    _trsv = cython.cast(Trsv, _routine(cython_blas, "dtrsv"))
    _gemv = cython.cast(Gemv, _routine(cython_blas, "dgemv"))


def cholesky(square: p_double, size: cython.int, failed: p_int) -> cython.void:
    """Overwrite the lower triangle with its factor."""
    _potrf(b"U", address(size), square, address(size), failed)


def divide_rows(
    triangle: p_double, size: cython.int, rows: p_double, count: cython.int
) -> cython.void:
    """rows = rows · triangle⁻ᵀ."""
    one: double = 1.0
    n = address(size)
    _trsm(b"L", b"U", b"T", b"N", n, address(count), address(one), triangle, n, rows, n)


def outer_rows(
    left: p_double,
    count: cython.int,
    right: p_double,
    width: cython.int,
    depth: cython.int,
    factor: double,
    keep: double,
    out: p_double,
    stride: cython.int,
) -> cython.void:
    """out = keep · out + factor · left · rightᵀ, which has `count` rows of `width`."""
    m, n, k = address(width), address(count), address(depth)
    _gemm(
        b"T", b"N", m, n, k, address(factor), right, k, left, k, address(keep), out, address(stride)
    )


def outer_triangle(
    rows: p_double,
    count: cython.int,
    depth: cython.int,
    factor: double,
    keep: double,
    out: p_double,
    stride: cython.int,
) -> cython.void:
    """The same for the lower triangle of rows · rowsᵀ."""
    n, k = address(count), address(depth)
    _syrk(b"U", b"T", n, k, address(factor), rows, k, address(keep), out, address(stride))


def solve_triangle(
    triangle: p_double, size: cython.int, transposed: bint, x: p_double
) -> cython.void:
    step: cython.int = 1
    n = address(size)
    if transposed:
        _trsv(b"U", b"N", b"N", n, triangle, n, x, address(step))
    else:
        _trsv(b"U", b"T", b"N", n, triangle, n, x, address(step))


def multiply(
    rows: p_double,
    count: cython.int,
    width: cython.int,
    transposed: bint,
    factor: double,
    keep: double,
    x: p_double,
    out: p_double,
) -> cython.void:
    """out = keep · out + factor · rows · x, or the same with rowsᵀ."""
    step: cython.int = 1
    m, n, one = address(width), address(count), address(step)
    if transposed:
        _gemv(b"N", m, n, address(factor), rows, m, x, one, address(keep), out, one)
    else:
        _gemv(b"T", m, n, address(factor), rows, m, x, one, address(keep), out, one)
