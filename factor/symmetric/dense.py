"""Finding SciPy's BLAS at run time, so that the build does not depend on its version."""

import cython
from cython.cimports.cpython.pycapsule import PyCapsule_GetName, PyCapsule_GetPointer
from cython.cimports.factor.symmetric.dense import Gemm, Gemv, Trsm, Trsv, blas

from ooc.system.blas import prepare_blas


@cython.cfunc
def _routine(module: object, name: str) -> cython.p_void:
    capsule = vars(module)["__pyx_capi__"][name]
    return PyCapsule_GetPointer(capsule, PyCapsule_GetName(capsule))


def load() -> None:
    """Look up the routines. Raises a BudgetError if a limit on the process leaves BLAS no room."""
    cython_blas = prepare_blas()
    blas.trsm = cython.cast(Trsm, _routine(cython_blas, "dtrsm"))
    blas.gemm = cython.cast(Gemm, _routine(cython_blas, "dgemm"))
    blas.trsv = cython.cast(Trsv, _routine(cython_blas, "dtrsv"))
    blas.gemv = cython.cast(Gemv, _routine(cython_blas, "dgemv"))
