"""Building a model store from Python, without a text file and without holding the model."""

import copy
import io
import itertools
import math
import numbers
import operator
import os
import zlib
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, closing
from types import TracebackType
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from ooc.budget import Array, CoreBudget
from ooc.errors import Error, InputError
from ooc.opening import PathLike
from ooc.sorting import Sorter
from ooc.source import BLOCK_ELEMENTS, LONGEST_NAME, Objective
from ooc.store.writer import StoreWriter, store_file, writing_core
from ooc.workspace import Workspace

_Piece = tuple[Array, Array, Array]  # the start, row and value of consecutive columns
_NUMBER = 8  # the bytes of a row's number, before its name in a sort


class ModelWriter:
    """Writes the model `row_lower ≤ Ax ≤ row_upper` to a store, some columns at a time.

    One row bound may be a scalar. The objective is `cost·x + offset`. `core` limits the writer's
    own buffers, which need about 2 MiB, and its sort of the row names. The file appears when the
    writer is closed, or its `with` block ends well; otherwise nothing is left, and an earlier
    file of that name is untouched.
    """

    def __init__(
        self,
        path: PathLike,
        *,
        row_lower: ArrayLike,
        row_upper: ArrayLike,
        maximize: bool = False,
        offset: float = 0.0,
        name: str = "",
        row_names: Iterable[str] | None = None,
        core: int | str | None = None,
    ) -> None:
        if not isinstance(path, str | os.PathLike) or "\0" in str(path):
            raise InputError(f"path is {path!r:.60}: give the name of the store to write")
        lower, upper = _reals(row_lower, "row_lower"), _reals(row_upper, "row_upper")
        if lower.ndim == upper.ndim == 0:
            raise InputError("row_lower and row_upper are both scalars: give one for each row")
        rows = len(lower if lower.ndim else upper)
        lower, upper = _vector(lower, "row_lower", rows), _vector(upper, "row_upper", rows)
        if not isinstance(maximize, bool | np.bool_):
            raise InputError(f"maximize is {maximize!r}: give True or False")
        if not (isinstance(offset, numbers.Real) and math.isfinite(offset)):
            raise InputError(f"offset is {offset!r}: give a finite number")
        if name != "":
            _encoded(name, "name")
        self._named: bool | None = None  # whether columns have names; the first ones decide
        self._failed: bool = False
        with ExitStack() as stack:
            workspace = stack.enter_context(Workspace(core))
            workspace.budget.require(writing_core(), "writing a model")
            self._budget: CoreBudget = workspace.budget
            self._store: StoreWriter = stack.enter_context(store_file(path, workspace))
            self._store.name = name
            self._store.objective = Objective(maximize=bool(maximize), offset=float(offset))
            self._store.add_rows(lower, upper)
            if row_names is not None:
                _add_row_names(row_names, self._store, workspace)
            self._open: ExitStack | None = stack.pop_all()

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        traceback: TracebackType | None,
    ) -> None:
        if error is None:
            self.close()
        else:
            self._abandon(error)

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
        if self._open is None:
            raise Error("this ModelWriter is closed: add every column before closing it")
        matrix = _matrix(block, self._store.rows)
        count = matrix.shape[1]
        vectors = (
            _vector(cost, "cost", count, finite=True),
            _vector(lower, "lower", count),
            _vector(upper, "upper", count),
        )
        lines = b"" if names is None else _joined(_name_lines(names, "names", count))
        if count == 0:
            return
        if self._named not in (None, names is not None):
            earlier = "have names" if self._named else "have no names"
            raise InputError(f"the earlier columns {earlier}: name every column, or none")
        longest = _check_coefficients(matrix)
        if longest > BLOCK_ELEMENTS:
            self._budget.require(writing_core(1, longest), f"a column of {longest:,} nonzeros")
        try:
            for first, (start, row, value) in _pieces(matrix):
                costs, lowers, uppers = (v[first : first + len(start) - 1] for v in vectors)
                self._store.add_columns(costs, lowers, uppers, start, row, value)
            self._store.add_column_names(lines)
        except BaseException as error:  # a full disk, or Ctrl-C: part of the block is in
            self._abandon(error)
            raise
        self._named = names is not None

    def close(self) -> None:
        """Finish the store, and give it its name. A second call does nothing."""
        if self._failed:
            raise Error("this ModelWriter failed earlier, and left no file: write the model again")
        stack, self._open = self._open, None
        if stack is not None:
            self._failed = True
            stack.close()
            self._failed = False

    def _abandon(self, error: BaseException) -> None:
        stack, self._open = self._open, None
        if stack is not None:
            self._failed = True
            stack.__exit__(type(error), error, error.__traceback__)


def _reals(given: Any, what: str) -> Array:
    """An array of real numbers, in the caller's own memory if they lie in one."""
    if np.ma.is_masked(given):
        raise InputError(f"{what} has masked entries: fill them in")
    try:
        array = np.asarray(given)
        if array.dtype == object:
            array = array.astype(np.float64)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{what} is not an array of real numbers: {error}") from None
    _check_real(array.dtype, what)
    return array


def _check_real(dtype: np.dtype[Any], what: str) -> None:
    if dtype.kind not in "biuf":
        raise InputError(f"{what} has type {dtype}: give real numbers")


def _vector(given: ArrayLike, what: str, length: int, finite: bool = False) -> Array:
    array = _reals(given, what).astype(np.float64, copy=False)
    if array.shape not in ((), (length,)):
        raise InputError(f"{what} has shape {array.shape}: give a scalar or {length:,} numbers")
    wrong = ~np.isfinite(array) if finite else np.isnan(array)
    if wrong.any():
        at = int(np.argmax(wrong))
        where = f"{what}[{at}]" if array.ndim else what
        remedy = "a finite number" if finite else "a number or an infinity"
        raise InputError(f"{where} is {array.flat[at]}: give {remedy}")
    return np.broadcast_to(array, length)


def _matrix(block: Any, rows: int) -> Any:
    """The block as a dense array, or in CSC without duplicates. SciPy is the caller's import."""
    is_sparse = hasattr(block, "tocsc")
    # SciPy's checks and flags rebind a matrix's attributes, so they get a shallow copy.
    matrix: Any = copy.copy(block) if is_sparse else _reals(block, "block")
    if len(matrix.shape) != 2 or matrix.shape[0] != rows:
        raise InputError(
            f"block has shape {matrix.shape}: give one of ({rows}, k), for k columns of the model"
        )
    if not is_sparse:
        return matrix
    _check_real(matrix.dtype, "block")
    try:
        if hasattr(matrix, "check_format"):
            matrix.check_format(full_check=True)
        matrix = matrix.tocsc()
    except ValueError as error:
        raise InputError(f"block is not a valid sparse matrix: {error}") from None
    if not matrix.has_canonical_format:
        matrix = matrix.copy()
        matrix.sum_duplicates()
    return matrix


def _pieces(matrix: Any) -> Iterator[tuple[int, _Piece]]:
    """The columns, about a block of the store at a time, each piece with its first column."""
    rows, columns = matrix.shape
    first = 0
    while first < columns:
        if isinstance(matrix, np.ndarray):
            slab = matrix[:, first : first + max(BLOCK_ELEMENTS // max(rows, 1), 1)].T
            column, row = np.nonzero(slab)
            start, value = np.searchsorted(column, np.arange(len(slab) + 1)), slab[column, row]
        else:
            start = matrix.indptr[first : first + BLOCK_ELEMENTS].astype(np.int64)
            start = start[: max(np.searchsorted(start, start[0] + BLOCK_ELEMENTS, "right"), 2)]
            row, value = (part[start[0] : start[-1]] for part in (matrix.indices, matrix.data))
            start = start - start[0]
        yield first, (start, row, value.astype(np.float64, copy=False))
        first += len(start) - 1


def _check_coefficients(matrix: Any) -> int:
    """Refuse any that is not finite. Returns the length of the longest column."""
    longest = 0
    for first, (start, row, value) in _pieces(matrix):
        if not (finite := np.isfinite(value)).all():
            at = int(np.argmin(finite))
            column = first + np.searchsorted(start, at, side="right") - 1
            raise InputError(f"block[{row[at]}, {column}] is {value[at]}: give a finite number")
        longest = max(longest, int(np.diff(start).max()))
    return longest


def _name_lines(names: Iterable[str], what: str, count: int) -> Iterator[bytes]:
    if isinstance(names, str | bytes) or not isinstance(names, Iterable):
        raise InputError(f"{what} is {names!r:.60}: give a list of {count:,} strings")
    given = 0
    for name in names:
        yield _encoded(name, f"{what}[{given}]") + b"\n"
        given += 1
    if given != count:
        raise InputError(f"{what} has {given:,} names: give {count:,}")


def _joined(lines: Iterator[bytes]) -> bytes:
    """`bytes.join` would first make a list, of several times their size."""
    text = io.BytesIO()
    text.writelines(lines)
    return text.getvalue()


def _add_row_names(names: Iterable[str], store: StoreWriter, workspace: Workspace) -> None:
    """A sort by their hashes brings any two that are alike together, inside the budget."""
    core, largest = workspace.budget.available // 2, _NUMBER + LONGEST_NAME + 1
    with closing(Sorter(workspace, "names", "model", core, largest)) as sorter:
        for at, line in enumerate(_name_lines(names, "row_names", store.rows)):
            sorter.add(zlib.crc32(line), at.to_bytes(_NUMBER) + line)
            store.add_row_names(line)
        for _, alike in itertools.groupby(sorter.records(), operator.itemgetter(0)):
            seen: dict[bytes, int] = {}
            for _, record in alike:
                at = int.from_bytes(record[:_NUMBER])
                if (first := seen.setdefault(record[_NUMBER:], at)) != at:
                    raise InputError(
                        f"row_names[{at}] repeats row_names[{first}]: give distinct names"
                    )


def _encoded(name: object, what: str) -> bytes:
    if not isinstance(name, str):
        raise InputError(f"{what} is {name!r:.60}: give a string")
    if not name.strip():
        raise InputError(f"{what} is empty or blank: give a name")
    if "\n" in name or "\r" in name or "\0" in name:
        raise InputError(f"{what} is {name!r:.60}: a name may hold no line break or NUL")
    try:
        encoded = name.encode()
    except UnicodeEncodeError:
        raise InputError(f"{what} is {name!r:.60}: a name must be valid Unicode") from None
    if len(encoded) > LONGEST_NAME:
        raise InputError(f"{what} is too long: a name may have at most {LONGEST_NAME:,} bytes")
    return encoded
