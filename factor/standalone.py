"""A basis factor on its own, for any sparse square matrix."""

import dataclasses
import operator
import threading
import warnings
from contextlib import AbstractContextManager
from typing import Any

import numpy as np

from factor.basis import Reason
from factor.kinds import KINDS, checked_settings
from factor.refinement import RefinedSolves
from factor.right_sides import checked_right_side
from factor.scaled_matrix import ScaledMatrix, sparse_columns
from factor.settings import FactorSettings
from factor.sparse import SparseVector
from ooc.boundary import Boundary
from ooc.budget import Array
from ooc.errors import InputError
from ooc.io.opening import PathLike
from ooc.sizes import DEFAULT_RECORD_SIZE, parse_size
from ooc.system.locking import locked
from ooc.workspace import Workspace

_SAFE_PIVOT = 1e-6  # relative to its column; below it, a replacement is made by reinversion
_MOST_BACKWARD_ERROR = 1e-12  # refinement that works ends near 1e-16
_LARGE_RESIDUAL = 1e-6  # of the right side; with that backward error, x is huge beside it
boundary = Boundary(["core", "factor_core", "record_size", "scratch"])


class SingularError(InputError):
    """The matrix is singular, or too nearly so for this kind of factor."""


@boundary
def factorize(
    matrix: Any,
    kind: str = "cholesky",
    core: int | str | None = None,
    *,
    factor_core: int | str | None = None,
    record_size: int = DEFAULT_RECORD_SIZE,
    ordering: str | None = None,
    update: str | None = None,
    scratch: PathLike | None = None,
    keep_scratch: bool = False,
) -> "Factorization":
    """Factorize a square matrix, sparse or dense. The options are those of `disklp.solve`."""
    share = None if factor_core is None else parse_size(factor_core)
    settings = checked_settings(kind, ordering, update, record_size, share)
    given = sparse_columns(matrix, "the matrix")
    if given.shape[1] != (size := given.shape[0]) or not size:
        raise InputError(f"the matrix is {size} by {given.shape[1]}: it must be square, not empty")
    workspace = Workspace(core, scratch, keep_scratch, warning=boundary.warner(scratch))
    return factorized(given, settings, share, workspace)


def factorized(
    given: Any, settings: FactorSettings, share: int | None, workspace: Workspace
) -> "Factorization":
    """Of a checked matrix, with this `share` for the factor's elements. It owns the workspace."""
    kind, size, elements = settings.kind, given.shape[0], given.nnz
    least = KINDS[kind].least_share(settings.record_size)
    fixed = ScaledMatrix.layout(size, elements).bytes + ScaledMatrix.scaling_bytes(size, elements)
    fixed += 2 * SparseVector.layout(size).bytes
    fixed += KINDS[kind].vector_bytes(settings, size, elements, size, elements)
    workspace.budget.require(fixed + least, f"a matrix of {size:,} rows")
    free = workspace.budget.available - fixed
    # Without a share of its own, the factor leaves the matrix some room to grow denser.
    share = min(share or max(free - free // 4, least), free)
    return Factorization(given, dataclasses.replace(settings, core=share), workspace)


class Factorization(AbstractContextManager["Factorization"]):
    """The factors of a matrix B, from `factorize`. They reinvert themselves when they need to.

    Every solve is checked and refined. Calls from several threads take turns.
    Work files go on `close`, at the end of a `with` block, or when the object dies.
    """

    def __init__(self, given: Any, settings: FactorSettings, workspace: Workspace) -> None:
        self._lock = threading.RLock()
        self._settings = settings
        self._workspace = workspace
        self._closed = False
        self._matrix = matrix = ScaledMatrix(given, workspace.budget)
        self._vector = SparseVector(matrix.size, workspace.budget)
        self._other = SparseVector(matrix.size, workspace.budget)
        self._factor = KINDS[settings.kind].make(matrix.columns, matrix.basic, settings, workspace)
        self._refined = RefinedSolves(matrix, self._factor, self._vector, workspace.budget)
        try:
            self._reinvert(Reason.START)
        except BaseException:
            self._closed = True
            workspace.abandon()
            raise

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __del__(self) -> None:
        if hasattr(self, "_factor"):
            self.close()

    def solve(self, b: Any) -> Array:
        """x with Bx = b. A matrix b is solved column by column."""
        return self._solve(b, transposed=False)

    def solve_transposed(self, c: Any) -> Array:
        """y with Bᵀy = c."""
        return self._solve(c, transposed=True)

    @locked
    @boundary
    def replace_column(self, position: int, column: Any) -> None:
        """Change B's column `position`. One that would make B singular is refused, and B stays."""
        self._ready()
        matrix, factor = self._matrix, self._factor
        if not 0 <= (position := operator.index(position)) < matrix.size:
            raise InputError(f"position {position} is not one of B's {matrix.size:,} columns")
        new = sparse_columns(column, "the column")
        if sorted(new.shape) != [1, matrix.size]:
            raise InputError(f"the column has shape {new.shape}: it needs {matrix.size:,} entries")
        new = sparse_columns(new.reshape((matrix.size, 1)), "the column")
        old = matrix.column(position)
        number, scale = matrix.append(new.indices, new.data)
        factor.solve_entering(number, self._vector)
        image = abs(np.asarray(self._vector.value))
        reason = Reason.SMALL_PIVOT
        if image[position] > _SAFE_PIVOT * max(image.max(), 1.0):
            factor.solve_leaving(position, self._other)
            matrix.column_scale[position] = scale
            factor.replace(position, number, 0.0)
            if (reason := factor.wanted) == Reason.NONE:
                return
        matrix.basic[position], matrix.column_scale[position] = number, scale
        try:
            self._reinvert(reason)
        except SingularError:
            matrix.basic[position], matrix.column_scale[position] = matrix.append(*old)
            self._reinvert(Reason.SINGULAR)
            raise SingularError(
                f"that column would make the matrix singular, so column {position} stays as it was"
            ) from None

    @property
    @locked
    def stats(self) -> dict[str, Any]:
        """The `factor` part of a solve's result, with its `core` and `io` parts inside."""
        space = self._workspace
        parts = {"core": space.core_statistics(), "io": space.io_statistics()}
        own = {"kind": self._settings.kind, "refinements": self._refined.refinements}
        return {**self._factor.statistics(), **own, **parts}

    @locked
    @boundary
    def close(self) -> None:
        """Remove the work files. A second call does nothing."""
        if not self._closed:
            self._closed = True
            try:
                self._factor.close()
            finally:
                self._workspace.close()

    def _solve_roughly(self, right: Array, transposed: bool) -> None:
        """Overwrite a vector with its best solution, for a caller that judges it itself."""
        self._ready()
        self._refined.solve(right.copy(), right, transposed)

    def _ready(self) -> None:
        if self._closed:
            raise InputError("this factorization is closed: call factorize again")
        if not self._factor.usable:  # an error cut the last change short
            self._reinvert(Reason.START)

    def _reinvert(self, reason: Reason) -> None:
        self._factor.forget()
        self._matrix.rescale()
        if missing := self._factor.factorize(reason):
            raise SingularError(
                f"the matrix is singular: column {self._factor.dependent[0]} depends on the "
                f"others, and its rank is about {self._matrix.size - missing:,}"
            )

    @locked
    @boundary
    def _solve(self, right: Any, transposed: bool) -> Array:
        self._ready()
        size = self._matrix.size
        right = checked_right_side(right, size)
        out = np.empty(right.shape)
        pairs = zip(right.reshape(size, -1).T, out.reshape(size, -1).T, strict=True)
        residual = max((self._solve_into(*pair, transposed) for pair in pairs), default=0.0)
        if residual > _LARGE_RESIDUAL:
            warnings.warn(
                f"the matrix is nearly singular: a solve leaves a residual of {residual:.1e} times "
                "its right side, so the solution may be inaccurate",
                RuntimeWarning,
                stacklevel=5,
            )
        return out

    def _solve_into(self, right: Array, out: Array, transposed: bool) -> float:
        """Solve, and return ‖r‖ / ‖b‖. If refinement fails, reinvert; then pivot more strictly."""
        factor = self._factor
        while True:
            accuracy = self._refined.solve(right, out, transposed)
            is_accurate = accuracy.backward_error <= _MOST_BACKWARD_ERROR
            if is_accurate and not (factor.wanted == Reason.RESIDUAL and factor.updates):
                return accuracy.residual
            if not factor.updates and not factor.raise_pivot_threshold():
                factor.forget()
                raise SingularError(
                    f"the matrix is too nearly singular for the {self._settings.kind} factor: "
                    "a solve does not converge"
                )
            self._reinvert(Reason.RESIDUAL)
