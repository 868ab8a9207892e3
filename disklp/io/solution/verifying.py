"""Checking a solution file against its model, trusting nothing that can be recomputed."""

import os
from contextlib import ExitStack, closing
from dataclasses import replace

import numpy as np

from disklp.check import Check, CheckReport, Sums, check_bytes, start_check
from disklp.check.tolerances import CANCELLATION
from disklp.common.progress import Progress
from disklp.io.solution import schema
from disklp.io.solution.hdf5_files import HDF5Reader
from disklp.io.solution.lookup import RowTable
from disklp.io.solution.text_files import TextReader
from disklp.io.text.input import LARGEST_PIECE, PIECE_COPIES
from ooc.budget import Array
from ooc.errors import InputError
from ooc.io.hdf5 import is_hdf5
from ooc.io.opening import PathLike, open_input
from ooc.layout import Layout, doubles, octets
from ooc.lp.row_source import Model, RowSource, stored
from ooc.lp.solution import ColumnValues
from ooc.lp.source import Shape
from ooc.lp.tolerances import Tolerances
from ooc.workspace import Workspace

_PURPOSE = "verifying a solution"
_AGREEMENT = 1e-6  # of a stated figure with the true one, relatively
_COMPARING = 5  # vectors of temporaries, while stated figures are compared with true ones
_AT_ONCE = 8192  # the longest that those are


class _Misstatement:
    """The first figure in the file that differs from its recomputed value."""

    def __init__(self) -> None:
        self.offender: tuple[str, int] | None = None
        self.text = ""

    def compare(
        self, kind: str, first: int, stated: Array, check: Check, filled: Array | slice
    ) -> None:
        """`stated` has the values and then the duals of these columns or rows."""
        if kind == schema.ROW:
            self._compare(kind, first, "a value", stated[0], check.activity, slice(None))
            if check.rate is not None:
                self._compare(
                    kind, first, "a rate along the ray", stated[1], check.rate, slice(None)
                )
        elif check.rate is None:
            self._compare(kind, first, "a reduced cost", stated[1], check.reduced, filled)

    def _compare(
        self, kind: str, first: int, what: str, stated: Array, sums: Sums, filled: Array | slice
    ) -> None:
        count = len(stated if isinstance(filled, slice) else filled)
        for start in range(0, count, _AT_ONCE):
            if self.offender:
                return
            part = slice(start, min(start + _AT_ONCE, count))
            which = part if isinstance(filled, slice) else filled[part]
            said, true = stated[which], sums.value[which]
            with np.errstate(invalid="ignore", over="ignore"):
                allowed = _AGREEMENT * (1 + abs(true)) + CANCELLATION * sums.terms[which]
                agrees = abs(said - true) <= allowed
            if not agrees.all():
                at = int(np.argmin(agrees))
                index = start + at if isinstance(which, slice) else int(which[at])
                self.offender = (kind, first + index)
                self.text = f"has {what} of {true[at]:.10g}, but the file states {said[at]:.10g}"


def verify_solution(
    model: Model,
    path: PathLike,
    workspace: Workspace,
    progress: Progress,
    tolerances: Tolerances | None = None,
) -> CheckReport:
    """One pass over the model. The report's `reason` gives the offender's name, not its index.

    A file that cannot be read as a solution of this model is an InputError.
    """
    source = stored(model)
    shape, budget = source.shape, workspace.budget
    checking = max(check_bytes(model), RowTable.layout(shape.rows).bytes)  # they take turns
    comparing = 8 * _COMPARING * min(max(shape.rows, shape.block_columns), _AT_ONCE)
    reading = schema.FILE_CORE + PIECE_COPIES * LARGEST_PIECE
    vectors = _layout(shape).bytes + 8 * shape.block_columns
    vectors += 8 * shape.rows * isinstance(model, RowSource)  # which columns a sparse file lists
    budget.require(source.pass_bytes() + checking + comparing + reading + vectors, _PURPOSE)
    with ExitStack() as files, budget.hold(comparing, _PURPOSE):
        reader = _open(path, model, workspace, files)
        wrong = _Misstatement()
        report = _check(model, reader, wrong, tolerances, workspace, progress)
    if report.holds or report.plausible:
        report = _with_statements(report, wrong, reader.objective)
    if report.offender is None:
        return report
    kind, index = report.offender
    name = schema.shown(schema.name_at(model, kind, index))
    return replace(report, reason=report.reason.replace(f"{kind} {index}", f"{kind} {name}", 1))


def _open(path: PathLike, model: Model, workspace: Workspace, files: ExitStack) -> schema.Reader:
    if is_hdf5(path):
        file = files.enter_context(closing(open_input(path, workspace.io["solution"])))
        return HDF5Reader(file, model, workspace.budget)
    is_stream = os.path.exists(path) and not (os.path.isfile(path) or os.path.isdir(path))
    if is_stream or os.fspath(path) == "-":
        raise InputError(f"{path} is a stream, and a solution is read twice: save it to a file")
    return TextReader(path, model, workspace, files)


def _check(
    model: Model,
    reader: schema.Reader,
    wrong: _Misstatement,
    tolerances: Tolerances | None,
    workspace: Workspace,
    progress: Progress,
) -> CheckReport:
    """The file's short side is read whole, and its long side block by block with the model."""
    source, by_rows, budget = stored(model), isinstance(model, RowSource), workspace.budget
    short, long = (schema.COLUMN, schema.ROW) if by_rows else (schema.ROW, schema.COLUMN)
    whole, parts, places = _layout(source.shape).allocate(budget)
    whole, parts = whole.reshape(2, -1), parts.reshape(2, -1)
    progress.update("verifying", f"{short}s")
    whole_filled = reader.read_short(*whole)
    # Of a column the check takes the value, and of a row the dual. A ray is in the duals' place.
    check = start_check(
        model, budget, reader.status, whole[0 if by_rows else 1], whole[1], tolerances
    )
    for block in source.blocks():
        part, done = parts[:, : len(block)], block.first + len(block)
        filled = reader.read_long(*part)
        check.add(block, ColumnValues(part[1 if by_rows else 0], places[: len(block)], part[1]))
        wrong.compare(long, block.first, part, check, filled)
        progress.update("verifying", f"{done:,} of {source.shape.columns:,} {long}s")
    reader.finish()
    report = check.finish()
    wrong.compare(short, 0, whole, check, whole_filled)
    return report


def _layout(shape: Shape) -> Layout:
    block = shape.block_columns
    return Layout(_PURPOSE, doubles(2 * shape.rows), doubles(2 * block), octets(block))


def _with_statements(
    report: CheckReport, wrong: _Misstatement, objective: float | None
) -> CheckReport:
    """The report on a sound solution, once the file's other figures are counted."""
    if wrong.offender:
        reason = f"{wrong.offender[0]} {wrong.offender[1]} {wrong.text}"
        return replace(report, holds=False, plausible=False, reason=reason, offender=wrong.offender)
    true = report.objective
    if objective is not None and not abs(objective - true) <= _AGREEMENT * (1 + abs(true)):
        reason = f"the objective is {true:.10g}, but the file states {objective:.10g}"
        return replace(report, holds=False, plausible=False, reason=reason, offender=None)
    return report
