# The Fortran interfaces of the BLAS and LAPACK routines in use.

ctypedef int *I
ctypedef double *D
ctypedef const char *C

ctypedef void (*Potrf)(C, I, D, I, I) noexcept nogil
ctypedef void (*Trsm)(C, C, C, C, I, I, D, D, I, D, I) noexcept nogil
ctypedef void (*Gemm)(C, C, I, I, I, D, D, I, D, I, D, D, I) noexcept nogil
ctypedef void (*Syrk)(C, C, I, I, D, D, I, D, D, I) noexcept nogil
ctypedef void (*Trsv)(C, C, C, I, D, I, D, I) noexcept nogil
ctypedef void (*Gemv)(C, I, I, D, D, I, D, I, D, D, I) noexcept nogil
