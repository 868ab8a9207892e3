# Matrices here are by rows, without gaps, unless a stride is given.

cdef void cholesky(double *square, int size, int *failed) noexcept nogil
cdef void divide_rows(double *triangle, int size, double *rows, int count) noexcept nogil
cdef void outer_rows(
    double *left, int count, double *right, int width, int depth,
    double factor, double keep, double *out, int stride,
) noexcept nogil
cdef void outer_triangle(
    double *rows, int count, int depth, double factor, double keep, double *out, int stride
) noexcept nogil
cdef void solve_triangle(double *triangle, int size, bint transposed, double *x) noexcept nogil
cdef void multiply(
    double *rows, int count, int width, bint transposed, double factor, double keep,
    double *x, double *out,
) noexcept nogil
