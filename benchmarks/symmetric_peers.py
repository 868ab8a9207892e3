"""The peers of `factor.ldl`, behind its own methods, and the fill of two reference orderings.

Each library is imported on first use, so a process loads only the one that it measures.
"""

import ctypes
import ctypes.util
from typing import Any

import numpy as np
from scipy import sparse


class Mumps:
    """MUMPS without pivoting, scaling or matching: a quasi-definite matrix needs none of them.

    The triangle is taken once, so `refactor` is not charged for a change of format.
    """

    ORDERINGS = {"AMD": 0, "QAMD": 6}  # METIS, given the dense rows, leaves four times the fill
    _ANALYSE, _FACTORIZE, _SOLVE = 1, 2, 3

    def __init__(self, matrix: sparse.csc_array, ordering: str) -> None:
        from mumps import _mumps  # the public `Context` cannot ask for the mode without pivoting

        upper = sparse.triu(matrix, format="coo")
        self._entries = upper.row + 1, upper.col + 1, upper.data  # MUMPS keeps only pointers
        self._mumps = _mumps.dmumps(False, 1)
        self._mumps.set_assembled_matrix(matrix.shape[0], *self._entries)
        self._mumps.icntl[6] = 0  # no matching
        self._mumps.icntl[7] = self.ORDERINGS[ordering]
        self._mumps.icntl[8] = 0  # no scaling
        self._mumps.icntl[48] = 1  # independent subtrees on threads
        self._call(self._ANALYSE)
        self._call(self._FACTORIZE)
        stored = self._mumps.infog[29]  # in millions if negative; with the zeros of merged fronts
        self.elements = (stored if stored >= 0 else -stored * 10**6) - matrix.shape[0]

    def refactor(self, _same_matrix: sparse.csc_array) -> None:
        self._call(self._FACTORIZE)

    def solve(self, b: np.ndarray) -> np.ndarray:
        x = np.array(b, order="F")
        self._mumps.set_dense_rhs(x)
        self._call(self._SOLVE)
        return x

    def _call(self, job: int) -> None:
        self._mumps.job = job
        self._mumps.call()
        if (error := self._mumps.infog[1]) < 0:
            raise RuntimeError(f"MUMPS ended job {job} with error {error}")


class Qdldl:
    """QDLDL, which orders by its own copy of AMD and has one thread. It too keeps the triangle."""

    elements = None  # to count them would copy L

    def __init__(self, matrix: sparse.csc_array) -> None:
        import qdldl

        self._upper = sparse.csc_matrix(sparse.triu(matrix, format="csc"))
        self._solver = qdldl.Solver(self._upper, upper=True)
        self.solve = self._solver.solve

    def refactor(self, _same_matrix: sparse.csc_array) -> None:
        self._solver.update(self._upper, upper=True)


class Cholmod:
    """CHOLMOD with its own choice of ordering and of method."""

    elements = None  # to count them would copy L

    def __init__(self, matrix: sparse.csc_array) -> None:
        from sksparse.cholmod import cholesky

        self.solve = cholesky(sparse.csc_matrix(matrix))


def amd_elements(matrix: sparse.csc_array) -> int:
    """The elements of L in the order of SuiteSparse's AMD, with its default settings.

    AMD's own figure is only a bound, which takes every dense row of L as full.
    """
    order = np.empty(matrix.shape[0], np.int32)
    start, row = matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32)
    if _library("amd").amd_order(len(order), start.ctypes, row.ctypes, order.ctypes, None, None):
        raise RuntimeError("AMD refused the matrix")
    return _elements(matrix, order)


def metis_elements(matrix: sparse.csc_array) -> int:
    """The elements of L in the order of METIS's nested dissection, with its default settings."""
    import pymetis

    graph = sparse.csr_array(sparse.triu(matrix, 1) + sparse.tril(matrix, -1))
    order, _ = pymetis.nested_dissection(pymetis.CSRAdjacency(graph.indptr, graph.indices))
    return _elements(matrix, np.asarray(order))


class _Compressed(ctypes.Structure):
    """CXSparse's `cs_di`."""

    _fields_ = [
        *((name, ctypes.c_int) for name in ("nzmax", "m", "n")),
        *((name, ctypes.c_void_p) for name in ("p", "i", "x")),
        ("nz", ctypes.c_int),
    ]


def _elements(matrix: sparse.csc_array, order: np.ndarray) -> int:
    """The elements of L below its diagonal, from CXSparse's exact column counts."""
    size, library = len(order), _library("cxsparse")
    upper = sparse.triu(matrix[:, order][order], format="csc")
    start, row = upper.indptr.astype(np.int32), upper.indices.astype(np.int32)
    by_columns = -1
    pattern = _Compressed(len(row), size, size, start.ctypes.data, row.ctypes.data, 0, by_columns)
    for function in (library.cs_di_etree, library.cs_di_post, library.cs_di_counts):
        function.restype = ctypes.POINTER(ctypes.c_int)
    parent = library.cs_di_etree(ctypes.byref(pattern), 0)
    postorder = library.cs_di_post(parent, size)
    counts = library.cs_di_counts(ctypes.byref(pattern), parent, postorder, 0)
    elements = int(np.ctypeslib.as_array(counts, (size,)).sum(dtype=np.int64)) - size
    for array in (parent, postorder, counts):
        library.cs_di_free(array)
    return elements


def _library(name: str) -> Any:
    if (path := ctypes.util.find_library(name)) is None:
        raise RuntimeError(f"lib{name} is not found: install SuiteSparse")
    return ctypes.CDLL(path)
