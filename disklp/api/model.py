"""`disklp.Model`: a model that stays open, to be edited and solved again."""

import dataclasses
import gc
import math
import os
import sys
import threading
import traceback
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from types import TracebackType
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from disklp.analysis.conflicts import Conflict, find_conflict
from disklp.api.selections import Selection, checked_blocks, indices_of, new_names
from disklp.common.keywords import boundary
from disklp.common.options import Options, flag
from disklp.common.progress import Progress, PythonProgress
from disklp.common.resources import new_workspace
from disklp.common.user_input import (
    check_coefficients,
    check_path,
    checked_columns,
    checked_reals,
    checked_rows,
    checked_vector,
)
from disklp.generated.matrix_model import MatrixModel
from disklp.io.models import Given, is_path, refuse_overwriting, write_model
from disklp.io.solution.schema import COLUMN, ROW
from disklp.pipeline.last_solve import Edit
from disklp.pipeline.monitor import Callback
from disklp.pipeline.open_model import OpenModel
from disklp.ranging import Ranges, find_ranges
from disklp.results.result import Result
from disklp.transforms.edits import EditedModel
from disklp.transforms.edits.axis import Axis
from ooc.budget import Array
from ooc.errors import InputError, OptionError
from ooc.io.hdf5 import is_hdf5
from ooc.io.opening import PathLike
from ooc.lp.solution import VERDICTS, Status

# They have been used by the time that the model is open.
_OF_THE_OPENING = ("scratch", "keep_scratch", "direct_io", "mps_format", "lp_dialect")
_OUTPUTS = ("solution", "write_basis", "ranging", "stats", "report", "checkpoint")


class Model:
    """A linear program that stays open, to be edited and solved again from its last basis.

    It opens an MPS or LP file, a store or a `GeneratedModel`, with any option of `solve`. Edits lie
    over that, and never change it. They count against `core`, and spill to the scratch folder.

    Rows and columns are given by index or by name, one or a sequence. A scalar stands for equal
    values, and of two for the same place the later counts. An edit that is refused changes nothing,
    and no edit changes an earlier `Result`. Calls from several threads take turns.
    """

    _is_solved_once = False

    @boundary
    def __init__(self, model: Given, **options: Any) -> None:
        self._keywords, self._options = options, Options.checked(**options)
        self._lock, self._is_busy = threading.RLock(), False
        self._failed: list[TracebackType | None] = []  # the frames that still hold some budget
        self._arguments = model if is_path(model) else None, options
        workspace = new_workspace(self._options, progress := self._progress())
        self._open: OpenModel | None = OpenModel(model, workspace, self._is_solved_once)
        if self._is_solved_once:
            return
        try:
            self._open.read(self._options, progress)
        except BaseException:
            workspace.abandon()
            raise

    @classmethod
    @boundary
    def from_arrays(
        cls,
        cost: ArrayLike,
        matrix: Any,
        row_lower: ArrayLike,
        row_upper: ArrayLike,
        lower: ArrayLike = 0.0,
        upper: ArrayLike = math.inf,
        *,
        maximize: bool = False,
        offset: float = 0.0,
        row_names: Sequence[str] | None = None,
        column_names: Sequence[str] | None = None,
        **options: Any,
    ) -> Self:
        """The model `row_lower ≤ matrix x ≤ row_upper`, dense or sparse. The arrays are copied."""
        matrix = matrix if hasattr(matrix, "tocsc") else checked_reals(matrix, "matrix")
        if len(matrix.shape) != 2:
            raise InputError(f"matrix has shape {matrix.shape}: give one with rows and columns")
        vectors = row_lower, row_upper, lower, upper
        given = MatrixModel(cost, matrix, *vectors, maximize, offset, row_names, column_names)
        return cls(given, **options)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: object, frames: object) -> None:
        self.close()

    def __repr__(self) -> str:
        with self._lock:
            if self._open is None:
                return "<disklp.Model, closed>"
            if self._is_busy:
                return "<disklp.Model, being solved>"
            return "<disklp.Model of {:,} rows and {:,} columns>".format(*self.shape)

    @boundary
    def close(self) -> None:
        """Give back its memory and remove its work files. Its results stay valid."""
        with self._lock:
            if self._open is not None:
                with self._opened() as opened:
                    self._open = None
                    opened.workspace.close()

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of its rows and of its columns."""
        with self._opened() as opened:
            return len(opened.edited.rows), len(opened.edited.columns)

    @property
    def row_names(self) -> list[str]:
        """The rows' names. The list is built anew at each use."""
        with self._opened() as opened:
            return opened.names(ROW).all()

    @property
    def column_names(self) -> list[str]:
        """The same for the columns."""
        with self._opened() as opened:
            return opened.names(COLUMN).all()

    @boundary
    def solve(self, *, callback: Callback | None = None, **options: Any) -> Result:
        """Solve it as it is now. `options` hold for this solve, over those that it was opened with.

        It goes on from the last basis, unless `read_basis` or `method="interior"` is given.
        """
        with self._opened() as opened, self._under(opened, options) as chosen:
            return opened.solve(chosen, self._progress(options), callback, is_for_python=True)

    @boundary
    def set_costs(self, columns: Selection, values: ArrayLike) -> None:
        """Give these columns other costs."""
        with self._opened() as opened:
            indices = indices_of(columns, opened.edited.columns, COLUMN)
            costs = checked_vector(values, "values", len(indices), finite=True)
            opened.edit(Edit.COSTS, lambda model: model.with_costs(indices, costs))

    @boundary
    def set_bounds(
        self, columns: Selection, lower: ArrayLike | None = None, upper: ArrayLike | None = None
    ) -> None:
        """Give these columns other bounds. One that is left out stays as it is."""
        self._set_bounds(COLUMN, columns, lower, upper)

    @boundary
    def set_row_bounds(
        self, rows: Selection, lower: ArrayLike | None = None, upper: ArrayLike | None = None
    ) -> None:
        """The same for rows."""
        self._set_bounds(ROW, rows, lower, upper)

    @boundary
    def set_coefficients(self, rows: Selection, columns: Selection, values: ArrayLike) -> None:
        """Set the element in `rows[k]` and `columns[k]` to `values[k]`. A zero removes it.

        One row may stand for all, and so may one column.
        """
        with self._opened() as opened:
            row = indices_of(rows, opened.edited.rows, ROW)
            column = indices_of(columns, opened.edited.columns, COLUMN)
            if len(row) != len(column) and 1 not in (len(row), len(column)):
                raise InputError(
                    f"there are {len(row):,} rows and {len(column):,} columns: give one of each "
                    "for every coefficient"
                )
            row, column = np.broadcast_arrays(row, column)
            value = checked_vector(values, "values", len(row), finite=True)
            opened.edit(
                Edit.COEFFICIENTS, lambda model: model.with_coefficients(row, column, value)
            )

    @boundary
    def add_columns(
        self,
        cost: ArrayLike,
        block: Any,
        lower: ArrayLike = 0.0,
        upper: ArrayLike = math.inf,
        names: Sequence[str] | None = None,
    ) -> range:
        """Append the columns of `block`, dense or sparse, and return their indices.

        A vector is one column.
        """
        with self._opened() as opened:
            block = _as_matrix(block, is_row=False)
            matrix, vectors = checked_columns(len(opened.edited.rows), cost, block, lower, upper)
            return _add(opened, COLUMN, matrix, vectors, names)

    @boundary
    def add_rows(
        self,
        block: Any,
        lower: ArrayLike = -math.inf,
        upper: ArrayLike = math.inf,
        names: Sequence[str] | None = None,
    ) -> range:
        """Append the rows of `block`, in the same way."""
        with self._opened() as opened:
            block = _as_matrix(block, is_row=True)
            matrix, vectors = checked_rows(len(opened.edited.columns), block, lower, upper)
            return _add(opened, ROW, matrix, vectors, names)

    @boundary
    def delete_columns(self, columns: Selection) -> None:
        """Remove these columns. Later ones move down, and keep their names."""
        self._delete(COLUMN, columns)

    @boundary
    def delete_rows(self, rows: Selection) -> None:
        """The same for rows."""
        self._delete(ROW, rows)

    @boundary
    def write(self, path: PathLike) -> None:
        """Save it with its edits: as a store (.h5), an MPS file or an LP file, by the name."""
        check_path(path)
        with self._opened() as opened:
            if is_path(opened.given) and os.path.isfile(path) and is_hdf5(path):
                refuse_overwriting(opened.given, path)

            def write() -> None:
                with opened.workspace.part() as workspace:
                    write_model(opened.edited.model, path, workspace, PythonProgress(path))

            opened.with_memory(write)

    @boundary
    def ranging(self, columns: Selection | None = None, rows: Selection | None = None) -> Ranges:
        """How far each cost and bound can move while the optimal basis stays so. None means all.

        It first solves the model, unless the last solve has left an optimal basis.
        """
        with self._opened() as opened:
            edited, last, progress = opened.edited, opened.last, self._progress()
            chosen = [
                None if given is None else indices_of(given, _axis(edited, kind), kind).copy()
                for given, kind in ((columns, COLUMN), (rows, ROW))
            ]
            if last.optimum is None and (last.result is None or _lacks_basis(last.result)):
                options = dataclasses.replace(_without_outputs(self._options), no_crossover=False)
                opened.solve(options, progress, is_for_python=True)
            if (optimum := last.optimum) is None:
                raise _no_ranges(last.result)

            def find() -> Ranges:
                with opened.workspace.part() as workspace:
                    home = opened.home_of_results()
                    return find_ranges(optimum, chosen[0], chosen[1], workspace, home, progress)

            return opened.with_memory(find)

    @boundary
    def conflict(self, **options: Any) -> Conflict:
        """An irreducible infeasible subset of the rows and bounds. A feasible model is refused.

        It first solves the model, unless the last solve has a verdict. `options` are as for
        `solve`. At a `time_limit` or Ctrl-C it gives the smallest set so far.
        """
        with self._opened() as opened, self._under(opened, options) as chosen:
            return find_conflict(opened, _without_outputs(chosen), self._progress(options))

    def _set_bounds(self, kind: str, given: Selection, lower: Any, upper: Any) -> None:
        with self._opened() as opened:
            indices = indices_of(given, _axis(opened.edited, kind), kind)
            low, high = (
                None if side is None else checked_vector(side, name, len(indices))
                for side, name in ((lower, "lower"), (upper, "upper"))
            )
            edit = Edit.ROW_BOUNDS if kind == ROW else Edit.BOUNDS
            opened.edit(edit, lambda model: model.with_bounds(kind == ROW, indices, low, high))

    def _delete(self, kind: str, given: Selection) -> None:
        with self._opened() as opened:
            indices, of_rows = (
                np.unique(indices_of(given, _axis(opened.edited, kind), kind)),
                kind == ROW,
            )
            if len(indices):
                opened.edit(
                    Edit.DELETE_ROWS if of_rows else Edit.DELETE_COLUMNS,
                    lambda model: model.without(of_rows, indices),
                    lambda basis: basis.without(of_rows, indices, opened.home_of_results()),
                )

    def _progress(self, *given: object) -> Progress:
        return PythonProgress(*self._arguments, *given)

    @contextmanager
    def _opened(self) -> Iterator[OpenModel]:
        with self._lock:
            if self._open is None:
                raise InputError("the model is closed: open it again")
            if self._is_busy:
                raise InputError("the model is being solved: use it after that, not in a callback")
            self._release_failed()
            if self._options.read_basis is not None and self._open.last.basis is not None:
                self._options = self._options.starting_from(None)  # it has served
                self._keywords = self._keywords | {"read_basis": None}
            budget, callers = self._open.workspace.budget, sys.exc_info()[1]
            self._is_busy, used = True, budget.used
            try:
                with self._open.turn():
                    yield self._open
            except BaseException as error:
                if budget.used != used:
                    self._failed = list(_tracebacks(error, callers))
                raise
            finally:
                self._is_busy = False

    def _release_failed(self) -> None:
        """A failed call's buffers live on in its traceback, and the next call needs their room."""
        if self._failed:
            while self._failed:
                traceback.clear_frames(self._failed.pop())
            gc.collect()

    @contextmanager
    def _under(self, opened: OpenModel, keywords: dict[str, Any]) -> Iterator[Options]:
        """The options for one call, with the budget and the sense that they ask for."""
        if not keywords:
            yield self._options
            return
        given = {name: value for name, value in keywords.items() if value is not None}
        lifted = keywords.keys() - set(_OF_THE_OPENING)  # None stands for the default
        undone = {name.removeprefix("no_") for name in (*given, *lifted)}
        kept = {k: v for k, v in self._keywords.items() if k.removeprefix("no_") not in undone}
        options = Options.checked(**kept, **given)
        for name in _OF_THE_OPENING:
            if getattr(options, name) != getattr(self._options, name):
                raise OptionError(
                    f"{flag(name)} is fixed while the model is open: give it to Model"
                )
        with opened.meanwhile(options.core, options.sense):
            yield options


def _tracebacks(
    error: BaseException | None, callers: BaseException | None
) -> Iterator[TracebackType | None]:
    """Those of an error and of what has led to it, short of the one that the caller is handling."""
    while error is not None and error is not callers:
        yield error.__traceback__
        error = error.__context__


def _axis(model: EditedModel, kind: str) -> Axis:
    return model.rows if kind == ROW else model.columns


def _as_matrix(block: Any, is_row: bool) -> Any:
    block = block if hasattr(block, "tocsc") else checked_reals(block, "block")
    return (
        block.reshape((1, *block.shape) if is_row else (*block.shape, 1))
        if len(block.shape) == 1
        else block
    )


def _add(opened: OpenModel, kind: str, matrix: Any, vectors: Sequence[Array], names: Any) -> range:
    """Add checked columns, or rows as the columns of their transpose."""
    of_rows, count, axis = kind == ROW, matrix.shape[1], _axis(opened.edited, kind)
    check_coefficients(matrix, of_rows)
    encoded = new_names(names, count, axis, kind)

    def added(model: EditedModel) -> EditedModel:
        for block in checked_blocks(matrix, vectors):
            own = encoded and encoded[block.first : block.first + len(block)]
            model = opened.within_share(model).with_lines(of_rows, block, own)
        return model

    if count:
        edit = Edit.ADD_ROWS if of_rows else Edit.ADD_COLUMNS
        opened.edit(edit, added, lambda basis: basis.with_added(of_rows, count))
    return range(len(axis), len(axis) + count)


def _without_outputs(options: Options) -> Options:
    """For a solve that the caller has not asked for."""
    unset: dict[str, Any] = dict.fromkeys(_OUTPUTS)
    return dataclasses.replace(options, **unset)


def _lacks_basis(result: Result) -> bool:
    """Whether another solve might find an optimal basis."""
    return result.status == Status.OPTIMAL or result.status not in VERDICTS


def _no_ranges(result: Result | None) -> InputError:
    assert result is not None
    if result.status == Status.OPTIMAL:
        return InputError("ranging needs a basis, and --core cannot hold the simplex: give more")
    return InputError(f"only an optimal basis has ranges, and the solve ended as {result.status}")
