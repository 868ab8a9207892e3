"""The symmetric factor on its own, for any sparse positive definite matrix."""

import threading
from contextlib import AbstractContextManager
from typing import Any

import numpy as np
from scipy import sparse

from factor.ordering.nested_dissection import nested_dissection_bytes
from factor.ordering.pattern import Pattern
from factor.right_sides import checked_right_side
from factor.standalone import SingularError, boundary
from factor.symmetric.analysis import ORDERINGS, Analysis, analyse, analysis_bytes
from factor.symmetric.entries import ExplicitMatrix
from factor.symmetric.factor import SymmetricFactor
from factor.symmetric.numeric import BadPivot
from factor.symmetric.sizing import least_core
from factor.symmetric.supernodes import list_rows
from ooc.budget import Array, CoreBudget
from ooc.errors import InputError, OptionError
from ooc.io.opening import PathLike
from ooc.sizes import MIB
from ooc.system.locking import locked
from ooc.system.memory import trim_heap
from ooc.workspace import Workspace

_LEEWAY = 16 * MIB  # beyond a budget that is refused, for the analysis that names a better one
_AT_ONCE = 16  # right sides in one sweep, at the most
_CLOSED = "this factorization is closed: call ldl again"


@boundary
def ldl(
    matrix: Any,
    core: int | str | None = None,
    *,
    ordering: str = "auto",
    scratch: PathLike | None = None,
    keep_scratch: bool = False,
) -> "SymmetricFactorization":
    """Factorize a symmetric positive definite matrix, of which both triangles are given."""
    if ordering not in ORDERINGS:
        raise OptionError(f"the ordering {ordering!r} is not one of {', '.join(ORDERINGS)}")
    workspace = Workspace(core, scratch, keep_scratch, warning=boundary.warner(scratch))
    try:
        return SymmetricFactorization(matrix, ordering, workspace)
    except BaseException:
        workspace.abandon()
        raise


class SymmetricFactorization(AbstractContextManager["SymmetricFactorization"]):
    """The factors of a matrix S, from `ldl`. `elements` counts those of L below its diagonal.

    Calls from several threads take turns.
    The work file goes on `close`, at the end of a `with` block, or when the object dies.
    """

    def __init__(self, matrix: Any, ordering: str, workspace: Workspace) -> None:
        self._lock = threading.RLock()
        self._workspace = workspace
        budget = workspace.budget
        arrays, copied = _arrays(matrix)
        self._size = len(arrays[0]) - 1
        self._spare = copied + 12 * self._size  # for `refactor`, and for one right side at least
        entries = ExplicitMatrix(*arrays)
        analysis, row = self._analysed(entries, copied, ordering)
        trim_heap()
        self.elements = analysis.elements
        self._spare += min((_AT_ONCE - 1) * 8 * self._size, (budget.limit - self._least) // 16)
        free = budget.available + row.nbytes - self._spare
        self._factor = SymmetricFactor(analysis, row, free, False, workspace)
        workspace.on_close(self._factor.close)
        self._trouble: str | None = None
        self._factorize(entries, copied)

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __del__(self) -> None:
        self._workspace.close()

    @locked
    @boundary
    def solve(self, b: Any) -> Array:
        """x with Sx = b. The columns of a matrix b share sweeps, as far as there is room."""
        if self._trouble is not None:
            raise InputError(self._trouble)
        right = checked_right_side(b, self._size)
        out, order = np.empty(right.shape), self._factor.order
        columns, solutions = right.reshape(self._size, -1).T, out.reshape(self._size, -1).T
        budget = self._workspace.budget
        step = max(min(budget.available // (8 * self._size), _AT_ONCE, len(columns)), 1)
        work = budget.take(step * self._size, np.float64, "a solve").reshape(step, -1)
        for first in range(0, len(columns), step):
            part = work[: len(columns) - first]
            for x, column in zip(part, columns[first:], strict=False):
                x[:] = column[order]
            self._factor.forwards(*part)
            self._factor.backwards(*part)
            solutions[first : first + step, order] = part
        return out

    @locked
    @boundary
    def refactor(self, matrix: Any) -> None:
        """Factorize another matrix of the same pattern, or of a part of it.

        After a refusal the old factors stand, unless the matrix was not positive definite.
        """
        if self._trouble == _CLOSED:
            raise InputError(_CLOSED)
        arrays, copied = _arrays(matrix)
        if (size := len(arrays[0]) - 1) != self._size:
            raise InputError(f"the matrix has {size:,} rows, but the first had {self._size:,}")
        entries = ExplicitMatrix(*arrays)
        entries.check_within(self._factor.panels, self._workspace.budget)
        self._factorize(entries, copied)

    @property
    @locked
    def stats(self) -> dict[str, Any]:
        """The ordering, the size of the factor, the `least_core` that would do, `core` and `io`."""
        space = self._workspace
        return self._factor.statistics() | {
            "least_core": self._least,
            "core": space.core_statistics(),
            "io": {"panels": space.io["panels"].to_dict()},
        }

    @locked
    @boundary
    def close(self) -> None:
        """Remove the work file. A second call does nothing."""
        self._trouble = _CLOSED
        self._workspace.close()

    def _analysed(
        self, entries: ExplicitMatrix, copied: int, ordering: str
    ) -> tuple[Analysis, Array]:
        budget, size, edges = self._workspace.budget, self._size, entries.edges
        purpose = f"a matrix of {size:,} rows"
        graph = copied + ExplicitMatrix.cliques_layout(edges).bytes + 4 * edges  # and their numbers
        graph += Pattern.layout(size, 2 * edges).bytes
        needed = graph + analysis_bytes(size, edges, 2 * edges)
        if ordering == "nested-dissection":  # beside the first order, and then with its own tree
            needed += nested_dissection_bytes(size, 2 * edges)
        if needed > budget.limit + _LEEWAY:
            raise budget.refusal(needed, f"the analysis of {purpose}")
        room = budget if needed <= budget.limit else CoreBudget(needed)
        with room.hold(copied + 4 * edges, purpose):
            pattern = Pattern(entries.cliques(room), np.arange(edges, dtype=np.int32), room)
            if ordering == "auto" and room is not budget:
                ordering = "minimum-degree"
            analysis = analyse(pattern, room, ordering)
            supernodes = analysis.supernodes
            listing = graph + 4 * edges + 8 * len(supernodes.first) + 4 * int(supernodes.start[-1])
            later = max(listing, least_core(supernodes) + self._spare)
            if (needed := max(needed, analysis.own_bytes + later)) > budget.limit:
                raise budget.refusal(needed, f"the {analysis.elements:,} elements of {purpose}")
            self._least = needed
            return analysis, list_rows(pattern, analysis.order, supernodes)

    def _factorize(self, entries: ExplicitMatrix, copied: int) -> None:
        self._trouble = "the last factorization failed: call refactor with another matrix"
        budget = self._workspace.budget
        try:
            with budget.hold(min(copied, budget.available), "the matrix"):
                self._factor.factorize(entries)
        except BadPivot as pivot:
            raise SingularError(
                f"the matrix is not positive definite: row {pivot.args[0]} is left without a "
                "positive pivot"
            ) from None
        self._trouble = None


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
    types = {"indptr": np.int64, "indices": np.int32, "data": np.float64}
    start, row, value = (
        np.require(getattr(view, name), to, ["C", "A"]) for name, to in types.items()
    )
    own = [getattr(matrix, name) for name in types] if given is matrix else []
    copies = (a for a in (start, row, value) if not any(np.may_share_memory(a, b) for b in own))
    return (start, row, value), sum(copy.nbytes for copy in copies)
