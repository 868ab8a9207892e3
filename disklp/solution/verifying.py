"""Checking a solution file against its model, trusting nothing that can be recomputed."""

import os
from contextlib import ExitStack, closing
from dataclasses import replace

import numpy as np

from disklp.check import Check, Verdict, check_core
from disklp.check.tolerances import CANCELLATION, TOLERANCE
from disklp.formats.text.input import LARGEST_PIECE, PIECE_COPIES
from disklp.progress import Progress
from disklp.solution import schema
from disklp.solution.hdf5_files import HDF5Reader
from disklp.solution.text_files import TextReader
from ooc.budget import Array
from ooc.errors import InputError
from ooc.hdf5 import is_hdf5
from ooc.opening import PathLike, open_input
from ooc.source import ColumnSource
from ooc.workspace import Workspace
from simplex.answer import ColumnValues, Status

_PURPOSE = "verifying a solution"
_COMPARING = 3  # vectors of temporaries, while stated figures are compared with true ones


class _Misstatement:
    """The first figure in the file that differs from its recomputed value."""

    def __init__(self) -> None:
        self.offender: tuple[str, int] | None = None
        self.text = ""

    def compare(
        self, kind: str, first: int, what: str, stated: Array, true: Array, terms: Array
    ) -> None:
        if self.offender:
            return
        with np.errstate(invalid="ignore", over="ignore"):
            allowed = TOLERANCE * (1 + abs(true) + CANCELLATION * terms)
            agrees = abs(stated - true) <= allowed
        if not agrees.all():
            at = int(np.argmin(agrees))
            self.offender = (kind, first + at)
            self.text = f"has {what} of {true[at]:.10g}, but the file states {stated[at]:.10g}"


def verify_solution(
    source: ColumnSource, path: PathLike, workspace: Workspace, progress: Progress
) -> Verdict:
    """One pass over the model. The verdict's `reason` gives the offender's name, not its index.

    A file that cannot be read as a solution of this model is an InputError.
    """
    shape, budget = source.shape, workspace.budget
    comparing = 8 * _COMPARING * max(shape.rows, shape.block_columns)
    reading = schema.FILE_CORE + PIECE_COPIES * LARGEST_PIECE
    vectors = 16 * shape.rows + 25 * shape.block_columns
    budget.require(source.pass_core() + check_core(shape) + comparing + reading + vectors, _PURPOSE)
    with ExitStack() as files, budget.hold(comparing, _PURPOSE):
        reader = _open(path, source, workspace, files)
        verdict = _check(source, reader, workspace, progress)
    if verdict.offender is None:
        return verdict
    kind, index = verdict.offender
    name = schema.shown(schema.name_at(source, kind, index))
    return replace(verdict, reason=verdict.reason.replace(f"{kind} {index}", f"{kind} {name}", 1))


def _open(
    path: PathLike, source: ColumnSource, workspace: Workspace, files: ExitStack
) -> schema.Reader:
    if is_hdf5(path):
        file = files.enter_context(closing(open_input(path, workspace.io["solution"])))
        return HDF5Reader(file, source, workspace.budget)
    is_stream = os.path.exists(path) and not (os.path.isfile(path) or os.path.isdir(path))
    if is_stream or os.fspath(path) == "-":
        raise InputError(f"{path} is a stream, and a solution is read twice: save it to a file")
    return TextReader(path, source, workspace, files)


def _check(
    source: ColumnSource, reader: schema.Reader, workspace: Workspace, progress: Progress
) -> Verdict:
    shape, budget = source.shape, workspace.budget
    row_value, row_dual = (budget.take(shape.rows, np.float64, _PURPOSE) for _ in range(2))
    progress.update("verifying", "rows")
    reader.read_rows(row_value, row_dual)
    is_ray = reader.status == Status.UNBOUNDED
    check = Check(source, budget, reader.status, row_dual)  # a ray's check ignores the duals
    columns = budget.take(3 * shape.block_columns, np.float64, _PURPOSE).reshape(3, -1)
    places = budget.take(shape.block_columns, np.uint8, _PURPOSE)
    wrong = _Misstatement()
    for block in source.blocks():
        count = len(block)
        value, dual, zeros = columns[:, :count]
        reader.read_columns(value, dual)
        reduced = check.add(block, ColumnValues(value, places[:count], dual if is_ray else zeros))
        if not is_ray:
            terms = check.column_terms[:count]
            wrong.compare(schema.COLUMN, block.first, "a reduced cost", dual, reduced, terms)
        progress.update("verifying", f"{block.first + count:,} of {shape.columns:,} columns")
    reader.finish()
    verdict = check.finish()
    wrong.compare(schema.ROW, 0, "a value", row_value, verdict.activity, check.row_terms)
    if verdict.ray_activity is not None:
        rate = "a rate along the ray"
        wrong.compare(schema.ROW, 0, rate, row_dual, verdict.ray_activity, check.ray_terms)
    return _with_statements(verdict, wrong, reader.objective) if verdict.holds else verdict


def _with_statements(verdict: Verdict, wrong: _Misstatement, objective: float | None) -> Verdict:
    """The verdict on a sound answer, once the file's other figures are counted."""
    if wrong.offender:
        reason = f"{wrong.offender[0]} {wrong.offender[1]} {wrong.text}"
        return replace(verdict, holds=False, reason=reason, offender=wrong.offender)
    true = verdict.objective
    if objective is not None and not abs(objective - true) <= TOLERANCE * (1 + abs(true)):
        reason = f"the objective is {true:.10g}, but the file states {objective:.10g}"
        return replace(verdict, holds=False, reason=reason, offender=None)
    return verdict
