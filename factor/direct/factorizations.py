"""The objects that `ldl`, `splu` and `load` return."""

import os
import threading
from contextlib import suppress
from typing import Any, Self

import numpy as np

from factor.direct import saving
from factor.direct.frames import leaves_no_frames
from factor.direct.numeric import NumericSolver
from factor.direct.problem import Kind
from factor.direct.solver import Solver
from factor.direct.spectrum import Spectrum, spectrum_of
from factor.right_sides import checked_right_side
from factor.standalone import SingularError
from factor.symmetric.stored import StoredFactor
from ooc.boundary import Boundary
from ooc.budget import Array
from ooc.errors import InputError, OptionError
from ooc.io.opening import PathLike
from ooc.system.locking import locked

boundary = Boundary(["core", "scratch", "threads"])


class SparseFactorization:
    """The factors of a square matrix A, in core or on disk. To SciPy it is the operator A⁻¹.

    Calls from several threads take turns.
    The work files go on `close`, at the end of a `with` block, or when the object dies.
    """

    dtype = np.dtype(np.float64)
    _maker = "ldl"

    def __init__(self, solver: Solver, spectrum: Spectrum | None = None) -> None:
        self._solver, self._workspace, self._spectrum = solver, solver.workspace, spectrum
        self._lock, self._is_closed = threading.RLock(), False
        self.shape = solver.factor.size, solver.factor.size
        self.elements: int = solver.figures["elements"]

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __del__(self) -> None:
        self._workspace.close()

    @locked
    @boundary
    @leaves_no_frames
    def solve(self, b: Any, trans: str = "N") -> Array:
        """x with Ax = b, or with `trans="T"` Aᵀx = b. The columns of a matrix b share their sweeps.

        Unless A is positive definite, it refines x, and raises SingularError if it cannot bring the
        backward error below 1e-12.
        """
        solver, right = self._ready(), checked_right_side(b, self.shape[0])
        transposed = _is_transposed(trans)
        if not right.size:
            return np.empty(right.shape)
        return solver.solve(right.reshape(len(right), -1), transposed).reshape(right.shape)

    def matvec(self, b: Any) -> Array:
        """`solve`, by the name that SciPy's `aslinearoperator` looks for."""
        return self.solve(b)

    def rmatvec(self, b: Any) -> Array:
        """The same for the transpose."""
        return self.solve(b, "T")

    matmat, rmatmat = matvec, rmatvec

    @locked
    @boundary
    def refactor(self, matrix: Any) -> None:
        """Factorize another matrix of the same pattern, or of a part of it, with the same options.

        After a refusal the old factors stand, unless the fault has shown only in the pivots.
        """
        if not isinstance(solver := self._open(), NumericSolver):
            raise InputError(f"a loaded factor cannot be made again: call {self._maker}")
        self._spectrum = None
        solver.refactor(matrix)

    def slogdet(self) -> tuple[float, float]:
        """The determinant's sign and the logarithm of its size, as `numpy.linalg.slogdet` gives."""
        return self._known_spectrum()[:2]

    @locked
    @boundary
    def save(self, path: PathLike) -> None:
        """Write it to an HDF5 file for `factor.load`. An earlier file stays until that is whole."""
        solver, spectrum = self._ready(), None
        with suppress(SingularError):
            spectrum = self._known_spectrum()
        saving.save(solver, spectrum, checked_path(path))

    @property
    @locked
    def stats(self) -> dict[str, Any]:
        """The ordering, the size of the factor, the `least_core` that would do, `core` and `io`."""
        solver, space = self._solver, self._workspace
        figures = solver.figures | {"kind": "lu" if solver.kind == Kind.LU else "ldl"}
        if isinstance(solver, NumericSolver):
            figures |= solver.factor.statistics() | {"seconds": dict(solver.seconds)}
        io = {kind: space.io[kind].to_dict() for kind in dict.fromkeys(("panels", *space.io))}
        own = {"replaced_pivots": solver.replaced, "refinements": solver.refinements}
        return figures | own | {"method": solver.method, "core": space.core_statistics(), "io": io}

    @locked
    @boundary
    def close(self) -> None:
        """Remove the work files. A second call does nothing."""
        self._is_closed = True
        self._workspace.close()

    @property
    def _factor(self) -> StoredFactor:
        return self._solver.factor

    @locked
    @boundary
    @leaves_no_frames
    def _known_spectrum(self) -> Spectrum:
        solver = self._ready()
        self._spectrum = self._spectrum or spectrum_of(solver)
        return self._spectrum

    def _open(self) -> Solver:
        if self._is_closed:
            raise InputError(f"this factorization is closed: call {self._maker} again")
        return self._solver

    def _ready(self) -> Solver:
        if isinstance(solver := self._open(), NumericSolver) and not solver.is_ready:
            raise InputError("the last factorization failed: call refactor with another matrix")
        return solver


class LUFactorization(SparseFactorization):
    """The factors from `splu`. `elements` counts those of L and U beside their diagonals."""

    _maker = "splu"


class SymmetricFactorization(SparseFactorization):
    """The factors from `ldl`. `elements` counts those of L below its diagonal."""

    @property
    def inertia(self) -> tuple[int, int, int]:
        """The numbers of the positive, the negative and the zero eigenvalues."""
        return self._known_spectrum()[2:]

    @locked
    @boundary
    def half_solve(self, b: Any, trans: str = "N") -> Array:
        """G⁻¹b, or with `trans="T"` G⁻ᵀb, where GGᵀ is the positive definite matrix.

        G is its Cholesky factor, with rows and columns in the matrix's own order. For a standard
        normal b, G⁻ᵀb has the inverse of the matrix for its covariance.
        """
        solver, right = self._ready(), checked_right_side(b, self.shape[0])
        transposed = _is_transposed(trans)
        if solver.kind != Kind.DEFINITE:
            raise InputError(
                "only a positive definite matrix has half solves: call ldl without signs "
                "and without indefinite"
            )
        if not right.size:
            return np.empty(right.shape)
        return solver.half_solve(right.reshape(len(right), -1), transposed).reshape(right.shape)


def checked_path(path: Any) -> PathLike:
    if not isinstance(path, str | os.PathLike) or "\0" in str(path):
        raise InputError(f"path is {path!r:.60}: give the name of a file")
    return path


def _is_transposed(trans: Any) -> bool:
    if not isinstance(trans, str) or trans.upper() not in ("N", "T", "H"):
        raise OptionError(f"trans is {trans!r:.60}: give 'N', 'T' or 'H'")
    return trans.upper() != "N"
