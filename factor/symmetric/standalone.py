"""The symmetric factor on its own, for a sparse positive definite or quasi-definite matrix."""

import functools
import numbers
import sys
import threading
import time
from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any, ParamSpec, TypeVar

import numpy as np
from scipy import sparse

from factor.ordering.analysis import ORDERINGS, analyse, analysis_bytes
from factor.right_sides import checked_right_side
from factor.standalone import SingularError
from factor.symmetric.explicit import ExplicitMatrix
from factor.symmetric.factor import SymmetricFactor, figures_of
from factor.symmetric.numeric import BadPivot
from factor.symmetric.panel import PivotRule
from factor.symmetric.refinement import Refinement, minimizing_bytes
from factor.symmetric.sizing import Plan, Planner
from factor.symmetric.supernodes import find_supernodes, supernodes_bytes
from ooc.boundary import Boundary
from ooc.budget import Array
from ooc.errors import Error, InputError, OptionError
from ooc.io.opening import PathLike
from ooc.sizes import MIB
from ooc.system.locking import locked
from ooc.system.memory import trim_heap
from ooc.system.processors import default_threads
from ooc.workspace import Workspace

boundary = Boundary(["core", "scratch", "threads"])

_LEEWAY = 16 * MIB  # beyond a budget that is refused, for the analysis that names a better one
_FOR_MANY_SIDES = MIB
_FAILED = "the last factorization failed: call refactor with another matrix"
_CLOSED = "this factorization is closed: call ldl again"
# A pivot that has fallen to 1e-14 of its diagonal entry, or half of its magnitude, is rounding.
_DEFINITE = PivotRule(least=0.5e-14, chooses=False)
# A replacement of √ε balances what it changes in the matrix against the growth that it allows.
_SIGNED = PivotRule(least=1e-14, least_beside_column=1e-12, replacement=1e-8)
_WORST_ERROR = 1e-12  # of a refined solve

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")


def _leaves_no_frames(method: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """Cut the tracebacks of a method's errors, whose frames would hold on to its work space.

    The caller may try again while it has the error, and then needs that part of the budget.
    """

    @functools.wraps(method)
    def without_frames(*arguments: _Arguments.args, **keywords: _Arguments.kwargs) -> _Result:
        callers = sys.exc_info()[1]
        try:
            return method(*arguments, **keywords)
        except (Error, KeyboardInterrupt) as error:
            link: BaseException | None = error
            while link is not None and link is not callers:
                link.__traceback__, link = None, link.__context__
            raise

    return without_frames


@boundary
def ldl(
    matrix: Any,
    core: int | str | None = None,
    *,
    ordering: str = "auto",
    scratch: PathLike | None = None,
    keep_scratch: bool = False,
    signs: Any = None,
    threads: int | None = None,
    direct_io: bool = False,
) -> "SymmetricFactorization":
    """Factorize a symmetric matrix, of which both triangles are given.

    It must be positive definite, or else quasi-definite, with the sign of each row's pivot in
    `signs`.
    """
    if ordering not in ORDERINGS:
        raise OptionError(f"the ordering {ordering!r} is not one of {', '.join(ORDERINGS)}")
    if threads is not None and not (isinstance(threads, numbers.Integral) and threads >= 1):
        raise OptionError(f"--threads: {threads!r:.60} is not a whole number of 1 or more")
    warn = boundary.warner(scratch)
    workspace = Workspace(core, scratch, keep_scratch, direct_io, warn, warn)
    try:
        threads = int(threads or default_threads())
        return SymmetricFactorization(matrix, ordering, workspace, signs, threads)
    except BaseException:
        workspace.abandon()
        raise


class SymmetricFactorization(AbstractContextManager["SymmetricFactorization"]):
    """The factors of a matrix S, from `ldl`. `elements` counts those of L below its diagonal.

    Calls from several threads take turns.
    The work files go on `close`, at the end of a `with` block, or when the object dies.
    """

    def __init__(
        self, matrix: Any, ordering: str, workspace: Workspace, signs: Any = None, threads: int = 1
    ) -> None:
        self._lock = threading.RLock()
        self._workspace = workspace
        started = time.monotonic()
        arrays, copied = _arrays(matrix)
        self._size = len(arrays[0]) - 1
        self._is_signed = signs is not None
        source = ExplicitMatrix(*arrays, workspace.budget)
        signs = _checked_signs(signs, self._size) if self._is_signed else None
        self._factor = self._analysed(source, copied, signs, ordering, threads)
        workspace.on_close(self._factor.close)
        del signs
        trim_heap()
        self._refinement = Refinement(self._factor, workspace)
        self._trouble: str | None = _FAILED
        self._seconds = {"analysis": time.monotonic() - started}
        self._factorize(source, copied, time.monotonic())

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __del__(self) -> None:
        self._workspace.close()

    @locked
    @boundary
    @_leaves_no_frames
    def solve(self, b: Any) -> Array:
        """x with Sx = b. The columns of a matrix b share one sweep over the factor each way.

        With `signs` it refines x, and raises SingularError if it cannot make it accurate.
        """
        if self._trouble is not None:
            raise InputError(self._trouble)
        right = checked_right_side(b, self._size)
        out = np.empty(right.shape)
        if not out.size:
            return out
        if not self._is_signed:
            out[:] = right
            self._factor.solve(out)
            return out
        columns = right.reshape(self._size, -1), out.reshape(self._size, -1)
        if (error := self._refinement.solve(*columns, self._norm)) > _WORST_ERROR:
            raise SingularError(
                f"the solve is left with a backward error of {error:.0e}, after "
                f"{self._factor.replaced:,} pivots were replaced: the matrix is singular, or not "
                "quasi-definite with these signs"
            )
        return out

    @locked
    @boundary
    def refactor(self, matrix: Any) -> None:
        """Factorize another matrix of the same pattern, or of a part of it, and the same signs.

        After a refusal the old factors stand, unless the matrix was not positive definite.
        """
        if self._trouble == _CLOSED:
            raise InputError(_CLOSED)
        started = time.monotonic()
        arrays, copied = _arrays(matrix)
        if (size := len(arrays[0]) - 1) != self._size:
            raise InputError(f"the matrix has {size:,} rows, but the first had {self._size:,}")
        self._factorize(ExplicitMatrix(*arrays, self._workspace.budget), copied, started)

    @property
    @locked
    def stats(self) -> dict[str, Any]:
        """The ordering, the size of the factor, the `least_core` that would do, `core` and `io`."""
        space = self._workspace
        return (self._figures | self._factor.statistics()) | {
            "refinements": self._refinement.steps,
            "seconds": dict(self._seconds),
            "core": space.core_statistics(),
            "io": {"panels": space.io["panels"].to_dict()},
        }

    @locked
    @boundary
    def close(self) -> None:
        """Remove the work files. A second call does nothing."""
        self._trouble = _CLOSED
        self._workspace.close()

    def _analysed(
        self, source: ExplicitMatrix, copied: int, signs: Array | None, ordering: str, threads: int
    ) -> SymmetricFactor:
        """Order the matrix and make its factor's pattern, or refuse with a budget that would do.

        The order depends on the memory. If its factor does not fit, the order that the least memory
        gives is tried too, so that a refusal can name a budget that is sure to do.
        """
        workspace, size = self._workspace, self._size
        budget, limit = workspace.budget, workspace.budget.limit
        purpose, held = f"a matrix of {size:,} rows", copied + size * self._is_signed
        beside = budget.used + held + source.pass_bytes()
        spare = beside + 8 * size * self._is_signed  # for `refactor`, and for a residual
        least = max(analysis_bytes(size, source.edges, ordering), supernodes_bytes(size)) + beside
        if least > limit + _LEEWAY:
            raise budget.refusal(least, f"the analysis of {purpose}")
        try:
            for budget.limit in (limit, least) if least < limit else (least,):
                with budget.hold(held, purpose):
                    analysis = analyse(source, workspace, ordering)
                    self.elements, self._figures = analysis.elements, figures_of(analysis)
                    budget.limit = max(limit, least) + _LEEWAY
                    tree = find_supernodes(analysis, budget)
                    trim_heap()
                    planner = Planner(tree, source.edges + size, workspace.page, budget)
                    core, building = planner.least()
                    needed = self._figures["least_core"] = max(
                        least, core + spare, building + beside
                    )
                    if needed <= limit:
                        budget.limit = limit
                        plan = self._plan(
                            planner, limit - spare, limit - beside, limit - needed, threads
                        )
                        return SymmetricFactor(source, tree, signs, plan, workspace, threads)
                    del tree, planner
        finally:
            budget.limit = limit
        raise budget.refusal(needed, f"the {self.elements:,} elements of {purpose}")

    def _plan(self, planner: Planner, core: int, building: int, excess: int, threads: int) -> Plan:
        """A plan that leaves the solves some work space, out of the `excess` over the least."""
        core -= min(_FOR_MANY_SIDES, excess // 8)
        plan = planner.plan(core, building, threads)
        room = minimizing_bytes(self._size) * self._is_signed  # a window could give it up later
        if plan.spills or plan.bytes + room <= core or excess < 2 * room:
            return plan
        del plan
        return planner.plan(core - room, building, threads)

    def _factorize(self, source: ExplicitMatrix, copied: int, started: float) -> None:
        had_factor, self._trouble = self._trouble is None, _FAILED
        self._factor.release(keep_factor=False)
        try:
            self._load(source, copied)
        except Error:
            if had_factor:  # to make it again is rare, and spares every other call saving it
                self._factorize_loaded()
            raise
        self._norm = source.norm
        self._factorize_loaded()
        self._seconds["factorization"] = time.monotonic() - started

    @_leaves_no_frames
    def _load(self, source: ExplicitMatrix, copied: int) -> None:
        budget = self._workspace.budget
        room = budget.available - self._factor.plan.loading_bytes - source.pass_bytes()
        with budget.hold(min(copied, max(room, 0)), "the matrix"):
            self._factor.load(source)

    @_leaves_no_frames
    def _factorize_loaded(self) -> None:
        try:
            self._factor.factorize(_SIGNED if self._is_signed else _DEFINITE, self._is_signed)
        except BadPivot as pivot:
            raise SingularError(
                f"the matrix is not positive definite: row {pivot.args[0]} is left without a "
                "positive pivot"
            ) from None
        self._trouble = None


def _checked_signs(signs: Any, size: int) -> Array:
    try:
        given = np.asarray(signs)
    except ValueError:
        given = np.empty(0)
    if given.dtype.kind not in "iuf" or given.shape != (size,):
        raise InputError(f"signs must be {size:,} numbers, +1 or -1 for each row")
    if len(wrong := np.flatnonzero((given != 1) & (given != -1))):
        raise InputError(f"signs[{wrong[0]}] is {given[wrong[0]]}: each must be +1 or -1")
    return given.astype(np.int8)


def _arrays(matrix: Any) -> tuple[tuple[Array, Array, Array], int]:
    """The starts, rows and values, in the caller's memory if they can be, and the bytes if not."""
    try:
        given: Any = matrix if sparse.issparse(matrix) else np.asarray(matrix)
        if given.ndim != 2 or given.dtype.kind not in "biuf":
            raise TypeError
        if getattr(given, "format", "") not in ("csc", "csr"):  # either will do, if symmetric
            given = sparse.csc_array(given)
        view = type(given)((given.data, given.indices, given.indptr), shape=given.shape)
        view.check_format()
    except (TypeError, ValueError):
        raise InputError("the matrix must be an array or a sparse matrix of real numbers") from None
    rows, columns = view.shape
    if rows != columns or not rows:
        raise InputError(f"the matrix is {rows} by {columns}: it must be square, not empty")
    if not view.has_canonical_format:
        view = view.astype(np.float64)
        view.sum_duplicates()
    is_narrow = view.indptr.dtype == np.int32
    types = {"indptr": np.int32 if is_narrow else np.int64, "indices": np.int32, "data": np.float64}
    start, row, value = (
        np.require(getattr(view, name), to, ["C", "A"]) for name, to in types.items()
    )
    own = [getattr(matrix, name) for name in types] if given is matrix else []
    copies = (a for a in (start, row, value) if not any(np.may_share_memory(a, b) for b in own))
    return (start, row, value), sum(copy.nbytes for copy in copies)
