"""Building a model store from Python, without a text file and without holding the model."""

import io
import itertools
import math
import operator
import os
import threading
import zlib
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, closing
from typing import Any, Self

from numpy.typing import ArrayLike

from disklp.common.user_input import (
    check_coefficients,
    checked_columns,
    checked_objective,
    checked_row_bounds,
    checked_rows,
    checked_variables,
    column_batches,
    encoded_name,
)
from ooc.boundary import Boundary
from ooc.budget import Array, CoreBudget
from ooc.errors import Error, InputError
from ooc.io.opening import PathLike
from ooc.io.sorting import Sorter
from ooc.lp.source import BLOCK_ELEMENTS, LONGEST_NAME, MOST_ROWS
from ooc.store.writer import StoreWriter, store_file, writing_bytes
from ooc.system.locking import locked
from ooc.workspace import Workspace

_NUMBER = 8  # the bytes of a row's number, before its name in a sort
_EITHER = "give row_lower and row_upper and call add_columns, or give cost and call add_rows"
_boundary = Boundary(["core"], {"scratch": "$DISKLP_SCRATCH"})  # it has no keyword for that


class ModelWriter:
    """Writes the model `row_lower ≤ Ax ≤ row_upper` to a store, a block at a time.

    Give `row_lower` and `row_upper`, of which one may be a scalar, and call `add_columns`. Or give
    `cost`, with the columns' `lower` (0) and `upper` (infinity), and call `add_rows`.

    The objective is `cost·x + offset`. `core` limits the writer's own buffers, which need about
    2 MiB, and its sort of `row_names` or `column_names`. The file appears when the writer is
    closed, or its `with` block ends well; otherwise nothing is left, and an earlier file of that
    name is untouched. Calls from several threads take turns, so each block stays whole.
    """

    @_boundary
    def __init__(
        self,
        path: PathLike,
        *,
        row_lower: ArrayLike | None = None,
        row_upper: ArrayLike | None = None,
        cost: ArrayLike | None = None,
        lower: ArrayLike | None = None,
        upper: ArrayLike | None = None,
        maximize: bool = False,
        offset: float = 0.0,
        name: str = "",
        row_names: Iterable[str] | None = None,
        column_names: Iterable[str] | None = None,
        core: int | str | None = None,
    ) -> None:
        if not isinstance(path, str | os.PathLike) or "\0" in str(path):
            raise InputError(f"path is {path!r:.60}: give the name of the store to write")
        _refuse_mixing(
            {"row_lower": row_lower, "row_upper": row_upper, "row_names": row_names},
            {"cost": cost, "lower": lower, "upper": upper, "column_names": column_names},
        )
        if cost is not None:
            lower, upper = 0.0 if lower is None else lower, math.inf if upper is None else upper
            costs, lower, upper = checked_variables(cost, lower, upper)
        elif row_lower is not None and row_upper is not None:
            costs, (lower, upper) = None, checked_row_bounds(row_lower, row_upper)
        else:
            raise InputError(f"the model's size is not known: {_EITHER}")
        objective = checked_objective(maximize, offset)
        if name != "":
            encoded_name(name, "name")
        self._named: bool | None = None  # whether what is added has names; the first call decides
        self._failed: bool = False
        self._lock = threading.RLock()
        with ExitStack() as stack:
            workspace = stack.enter_context(Workspace(core, warning=_boundary.warner()))
            workspace.budget.require(writing_bytes(), "writing a model")
            self._budget: CoreBudget = workspace.budget
            self._store: StoreWriter = stack.enter_context(store_file(path, workspace))
            self._store.name = name
            self._store.objective = objective
            self._store.add_rows(lower, upper)
            if costs is not None:
                self._store.cost = workspace.budget.grown(costs, len(costs), "the costs")
                workspace.budget.require(writing_bytes(), f"writing {len(costs):,} columns")
            for what, names in (("row_names", row_names), ("column_names", column_names)):
                if names is not None:
                    _add_first_names(names, what, self._store, workspace)
            self._open: ExitStack | None = stack.pop_all()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        if error is None:
            self.close()
        else:
            self._abandon(error)

    @locked
    @_boundary
    def add_columns(
        self,
        cost: ArrayLike,
        block: Any,
        lower: ArrayLike = 0.0,
        upper: ArrayLike = math.inf,
        names: Iterable[str] | None = None,
    ) -> None:
        """Add the k columns of `block`, a SciPy sparse matrix or a dense array, rows × k.

        `cost`, `lower` and `upper` are scalars or of length k. Name every column of the model, or
        none; column names should differ, which is not checked. Duplicate entries of a sparse block
        are summed. A sparse block is copied once, outside `core`, unless it is canonical CSC. A
        call that raises InputError or BudgetError has added nothing.
        """
        self._check_open("column")
        self._add("column", *checked_columns(self._store.rows, cost, block, lower, upper), names)

    @locked
    @_boundary
    def add_rows(
        self,
        block: Any,
        lower: ArrayLike = -math.inf,
        upper: ArrayLike = math.inf,
        names: Iterable[str] | None = None,
    ) -> None:
        """Add the k rows of `block`, a SciPy sparse matrix or a dense array, k × columns.

        `lower` and `upper` bound their activities. The rest is as in `add_columns`, but it is
        canonical CSR that needs no copy.
        """
        self._check_open("row")
        matrix, vectors = checked_rows(self._store.rows, block, lower, upper)
        if self._store.columns + matrix.shape[1] > MOST_ROWS:
            raise InputError(f"a model may have at most {MOST_ROWS:,} rows: write its dual")
        self._add("row", matrix, vectors, names)

    @locked
    @_boundary
    def close(self) -> None:
        """Finish the store, and give it its name. A second call does nothing."""
        if self._failed:
            raise Error("this ModelWriter failed earlier, and left no file: write the model again")
        stack, self._open = self._open, None
        if stack is not None:
            self._failed = True
            stack.close()
            self._failed = False

    def _check_open(self, line: str) -> None:
        if self._open is None:
            raise Error(f"this ModelWriter is closed: add every {line} before closing it")
        if (line == "row") != (self._store.cost is not None):
            other = "column" if line == "row" else "row"
            raise InputError(f"this ModelWriter was made for add_{other}s alone: {_EITHER}")

    def _add(
        self, line: str, matrix: Any, vectors: tuple[Array, ...], names: Iterable[str] | None
    ) -> None:
        """Add the matrix's columns, each of which is a `line` of the model: a row or a column."""
        count = matrix.shape[1]
        text = b"" if names is None else _joined(_name_lines(names, "names", count))
        if count == 0:
            return
        if self._named not in (None, names is not None):
            earlier = "have names" if self._named else "have no names"
            raise InputError(f"the earlier {line}s {earlier}: name every {line}, or none")
        longest = check_coefficients(matrix, transposed=line == "row")
        if longest > BLOCK_ELEMENTS:
            self._budget.require(writing_bytes(1, longest), f"a {line} of {longest:,} nonzeros")
        try:
            for batch in column_batches(matrix, vectors):
                self._store.add_columns(*batch)
            self._store.add_column_names(text)
        except BaseException as error:  # a full disk, or Ctrl-C: part of the block is in
            self._abandon(error)
            raise
        self._named = names is not None

    @locked
    def _abandon(self, error: BaseException) -> None:
        stack, self._open = self._open, None
        if stack is not None:
            self._failed = True
            stack.__exit__(type(error), error, error.__traceback__)


def _refuse_mixing(*groups: dict[str, object]) -> None:
    """Refuse keywords for `add_columns` beside keywords for `add_rows`."""
    given = [[key for key, value in group.items() if value is not None] for group in groups]
    if all(given):
        raise InputError(f"{given[0][0]} and {given[1][0]} do not go together: {_EITHER}")


def _name_lines(names: Iterable[str], what: str, count: int) -> Iterator[bytes]:
    if isinstance(names, str | bytes) or not isinstance(names, Iterable):
        raise InputError(f"{what} is {names!r:.60}: give a list of {count:,} strings")
    given = 0
    for name in names:
        yield encoded_name(name, f"{what}[{given}]") + b"\n"
        given += 1
    if given != count:
        raise InputError(f"{what} has {given:,} names: give {count:,}")


def _joined(lines: Iterator[bytes]) -> bytes:
    """The lines as one string. `bytes.join` would first make a list, of several times its size."""
    text = io.BytesIO()
    text.writelines(lines)
    return text.getvalue()


def _add_first_names(
    names: Iterable[str], what: str, store: StoreWriter, workspace: Workspace
) -> None:
    """Store the names given at the start. A sort by hash finds a repeat, inside the budget."""
    core, largest = workspace.budget.available // 2, _NUMBER + LONGEST_NAME + 1
    with closing(Sorter(workspace, "names", "model", core, largest)) as sorter:
        for at, line in enumerate(_name_lines(names, what, store.rows)):
            sorter.add(zlib.crc32(line), at.to_bytes(_NUMBER) + line)
            store.add_row_names(line)
        for _, alike in itertools.groupby(sorter.records(), operator.itemgetter(0)):
            seen: dict[bytes, int] = {}
            for _, record in alike:
                at = int.from_bytes(record[:_NUMBER])
                if (first := seen.setdefault(record[_NUMBER:], at)) != at:
                    raise InputError(f"{what}[{at}] repeats {what}[{first}]: give distinct names")
