# SciPy's BLAS and LAPACK, for matrices that lie by rows, without gaps unless a stride is given.
# Fortran sees their transposes. `dense.load` must be called first.

ctypedef int *I
ctypedef double *D
ctypedef const char *C

ctypedef void (*Potrf)(C, I, D, I, I) noexcept nogil
ctypedef void (*Trsm)(C, C, C, C, I, I, D, D, I, D, I) noexcept nogil
ctypedef void (*Gemm)(C, C, I, I, I, D, D, I, D, I, D, D, I) noexcept nogil
ctypedef void (*Syrk)(C, C, I, I, D, D, I, D, D, I) noexcept nogil
ctypedef void (*Trsv)(C, C, C, I, D, I, D, I) noexcept nogil
ctypedef void (*Gemv)(C, I, I, D, D, I, D, I, D, D, I) noexcept nogil

cdef struct Routines:
    Potrf potrf
    Trsm trsm
    Gemm gemm
    Syrk syrk
    Trsv trsv
    Gemv gemv

cdef Routines blas


cdef inline void cholesky(double *square, int size, int *failed) noexcept nogil:
    """Overwrite the lower triangle with its Cholesky factor."""
    blas.potrf(b"U", &size, square, &size, failed)


cdef inline void divide_rows(double *triangle, int size, double *rows, int count) noexcept nogil:
    """rows = rows · triangle⁻ᵀ."""
    cdef double one = 1.0
    blas.trsm(b"L", b"U", b"T", b"N", &size, &count, &one, triangle, &size, rows, &size)


cdef inline void outer_rows(
    double *left, int count, double *right, int width, int depth,
    double factor, double keep, double *out, int stride,
) noexcept nogil:
    """out = keep · out + factor · left · rightᵀ, which has `count` rows of `width`."""
    cdef int *k = &depth
    blas.gemm(b"T", b"N", &width, &count, k, &factor, right, k, left, k, &keep, out, &stride)


cdef inline void outer_triangle(
    double *rows, int count, int depth, double factor, double keep, double *out, int stride
) noexcept nogil:
    """out = keep · out + factor · rows · rowsᵀ, in the lower triangle only."""
    blas.syrk(b"U", b"T", &count, &depth, &factor, rows, &depth, &keep, out, &stride)


cdef inline void solve_triangle(double *lower, int size, bint transposed, double *x) noexcept nogil:
    """x = lower⁻¹x, or lower⁻ᵀx."""
    cdef int step = 1
    cdef char trans = b"N" if transposed else b"T"
    blas.trsv(b"U", &trans, b"N", &size, lower, &size, x, &step)


cdef inline void multiply(
    double *rows, int count, int width, bint transposed, double factor, double keep,
    double *x, double *out,
) noexcept nogil:
    """out = keep · out + factor · rows · x, or the same with rowsᵀ."""
    cdef int step = 1
    cdef char trans = b"N" if transposed else b"T"
    blas.gemv(&trans, &width, &count, &factor, rows, &width, x, &step, &keep, out, &step)
