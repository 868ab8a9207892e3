# SciPy's BLAS, for matrices that lie by rows. Fortran sees their transposes. `dense.load` must be
# called first. A triangle is lower, and its diagonal is taken to be ones.

ctypedef int *I
ctypedef double *D
ctypedef const char *C

ctypedef void (*Trsm)(C, C, C, C, I, I, D, D, I, D, I) noexcept nogil
ctypedef void (*Gemm)(C, C, I, I, I, D, D, I, D, I, D, D, I) noexcept nogil
ctypedef void (*Trsv)(C, C, C, I, D, I, D, I) noexcept nogil
ctypedef void (*Gemv)(C, I, I, D, D, I, D, I, D, D, I) noexcept nogil

cdef struct Routines:
    Trsm trsm
    Gemm gemm
    Trsv trsv
    Gemv gemv

cdef Routines blas


cdef inline void divide_rows(
    double *triangle, int size, double *rows, int count, int stride
) noexcept nogil:
    """rows = rows · triangle⁻ᵀ, where both have this stride."""
    cdef double one = 1.0
    blas.trsm(b"L", b"U", b"T", b"U", &size, &count, &one, triangle, &stride, rows, &stride)


cdef inline void outer_rows(
    double *left, int count, int left_stride, double *right, int width, int depth,
    double keep, double *out, int stride,
) noexcept nogil:
    """out = keep · out - left · rightᵀ, which has `count` rows of `width`."""
    cdef double factor = -1.0
    cdef int *k = &depth
    blas.gemm(
        b"T", b"N", &width, &count, k, &factor, right, k, left, &left_stride, &keep, out, &stride
    )


cdef inline void subtract_square(
    double *left, double *right, double *out, int size, int depth, int stride
) noexcept nogil:
    """out -= left · right, where `out` is square and all three have this stride."""
    cdef double factor = -1.0, keep = 1.0
    cdef int *s = &stride
    blas.gemm(b"N", b"N", &size, &size, &depth, &factor, right, s, left, s, &keep, out, s)


cdef inline void solve_triangle(
    double *lower, int size, bint transposed, double *x, int sides
) noexcept nogil:
    """x = lower⁻¹x, or lower⁻ᵀx, where x has a column for each right side."""
    cdef double one = 1.0
    cdef char trans = b"N" if transposed == (sides == 1) else b"T"
    if sides == 1:
        blas.trsv(b"U", &trans, b"U", &size, lower, &size, x, &sides)
    else:
        blas.trsm(b"R", b"U", &trans, b"U", &sides, &size, &one, lower, &size, x, &sides)


cdef inline void multiply(
    double *rows, int count, int width, bint transposed, double *x, double *out, int sides
) noexcept nogil:
    """out = -rows · x, or else out -= rowsᵀ · x. Both have a column for each right side."""
    cdef double factor = -1.0, keep = transposed
    cdef char trans = b"N" if transposed == (sides == 1) else b"T"
    cdef int *n = &sides
    cdef int *w = &width
    if sides == 1:
        blas.gemv(&trans, w, &count, &factor, rows, w, x, n, &keep, out, n)
    elif transposed:
        blas.gemm(b"N", &trans, n, w, &count, &factor, x, n, rows, w, &keep, out, n)
    else:
        blas.gemm(b"N", &trans, n, &count, w, &factor, x, n, rows, w, &keep, out, n)


cdef inline double dot(double *one, double *other, Py_ssize_t count) noexcept nogil:
    """The inner product, by a plain loop for short vectors."""
    cdef double total = 0.0
    cdef Py_ssize_t k
    for k in range(count):
        total += one[k] * other[k]
    return total


cdef inline void divide_by_block(
    double *block, Py_ssize_t size, double *rows, Py_ssize_t count, Py_ssize_t stride,
    double *inverse,
) noexcept nogil:
    """`divide_rows`, and then by the block's diagonal, whose reciprocals go to `inverse`."""
    cdef bint by_blas = size > 4 and size * size * count > 1600  # else plain loops are faster
    cdef Py_ssize_t r, c
    cdef double *line
    if by_blas:
        divide_rows(block, size, rows, count, stride)
    for c in range(size):
        inverse[c] = 1.0 / block[c * (stride + 1)]
    for r in range(count):
        line = rows + r * stride
        for c in range(1, 0 if by_blas else size):
            line[c] -= dot(line, block + c * stride, c)
        for c in range(size):
            line[c] *= inverse[c]
