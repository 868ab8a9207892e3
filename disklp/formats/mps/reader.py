"""Reading an MPS file into a store: one pass over the text, then the columns from their sorts."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from disklp.formats.mps import rows, sizing
from disklp.formats.mps.columns import Columns
from disklp.formats.mps.scanner import Scanner
from disklp.formats.mps.sections import Sections
from disklp.formats.mps.syntax import FORMATS, LineError, check_choice
from disklp.formats.text.input import TextInput, open_text
from disklp.formats.text.messages import quoted
from disklp.progress import Progress
from ooc.budget import Array, CoreBudget
from ooc.errors import BudgetError, InputError
from ooc.opening import PathLike
from ooc.source import Objective
from ooc.store.writer import StoreWriter
from ooc.workspace import Workspace

SENSES = ("auto", "min", "max")
_STAGE = "reading"
_UNLIMITED = 1 << 62


def read_mps(
    path: PathLike,
    writer: StoreWriter,
    workspace: Workspace,
    progress: Progress,
    mps_format: str = "auto",
    sense: str = "auto",
) -> None:
    """Fill an empty writer, which the caller finishes. A `sense` overrides the file's.

    A quarter of the budget is left for the writer's spools.
    """
    check_choice("mps_format", mps_format, FORMATS)
    check_choice("sense", sense, SENSES)
    budget = workspace.budget
    held_before = budget.used
    with open_text(path, workspace, "model") as text:
        reading = _Reading(text, workspace, progress)
        try:
            reading.run(writer, mps_format, sense)
        except LineError as error:
            raise InputError(f"{text.name}:{error}") from None
        except BudgetError:
            count = reading.count_rows()
            enough = sizing.sufficient_budget(count, held_before + text.unpacking_core)
            purpose = f"reading the {count.constraints:,} rows of {text.name}"
            budget.require(enough - budget.used, purpose)
            raise


class _Reading:
    def __init__(self, text: TextInput, workspace: Workspace, progress: Progress) -> None:
        self._text = text
        self._workspace = workspace
        self._progress = progress
        self._scanner: Any = None
        self._columns: Any = None  # made when the last row has been declared
        self._rows_closed = False

    def run(self, writer: StoreWriter, mps_format: str, sense: str) -> None:
        budget, progress = self._workspace.budget, self._progress
        scanner = self._scanner = Scanner(self._text, budget, mps_format, _reporter(progress))
        sections = Sections(scanner)
        sections.read(self._close_rows)
        scanner.lines.close()
        self._text.close()

        kinds = self._kinds()
        objective = self._objective_row(sections, kinds)
        writer.name = sections.name.decode()
        writer.objective = self._objective(sections, objective, sense)
        rows.deliver_rows(
            writer, scanner.rows, kinds, np.asarray(scanner.rhs), np.asarray(scanner.ranges)
        )
        self._columns.deliver(
            writer,
            rows.number_rows(kinds, objective, budget),
            lambda done: progress.update(_STAGE, f"sorting the columns, {done:.0%}"),
        )
        self._report(sections, len(kinds) - writer.rows - (objective is not None))

    def count_rows(self) -> sizing.RowCount:
        """All of the file's rows, after the budget has run out."""
        count, unread = sizing.RowCount(), b""
        if self._scanner is not None:
            names, kinds = self._scanner.rows, self._kinds()
            constraints = sum(int((kinds[span] != rows.N).sum()) for span in rows.spans(len(kinds)))
            count = sizing.RowCount(names.count, constraints, names.start[names.count])
        if not self._rows_closed:
            if self._scanner is not None:
                unread = self._scanner.lines.unread()
            self._text.draw_on(CoreBudget(_UNLIMITED))
            count.add_rest(self._text, unread)
        return count

    def _kinds(self) -> Array:
        return np.asarray(self._scanner.kinds)[: self._scanner.rows.count]

    def _close_rows(self) -> None:
        if not self._rows_closed:
            self._rows_closed = True
            names = self._scanner.rows
            self._scanner.close_rows()
            core = sizing.sort_core(self._workspace.budget, names.count)
            self._columns = Columns(self._workspace, names, core)
            self._scanner.send_to(self._columns)

    def _objective_row(self, sections: Sections, kinds: Array) -> int | None:
        if sections.objective_name is None:
            for span in rows.spans(len(kinds)):
                if len(free := np.flatnonzero(kinds[span] == rows.N)):
                    return int(span.start + free[0])
            return None
        row: int = self._scanner.rows.number(sections.objective_name)
        if row < 0 or kinds[row] != rows.N:
            name = quoted(sections.objective_name)
            message = f"OBJNAME gives {name}, which is no row of type N; correct the name"
            raise LineError(sections.objective_line, message)
        return row

    def _objective(self, sections: Sections, row: int | None, sense: str) -> Objective:
        maximize = sections.maximize if sense == "auto" else sense == "max"
        if maximize is None:
            maximize = sections.comment_maximizes
            if maximize:
                self._progress.notice(
                    f"{self._text.name}: maximizing, as its *SENSE comment says; "
                    "--sense overrides it"
                )
        if row is None:
            return Objective(maximize=maximize)
        rhs = self._scanner.rhs[row]
        offset = 0.0 if math.isnan(rhs) else 0.0 - rhs
        return Objective(self._scanner.rows.name(row).decode(), maximize, offset)

    def _report(self, sections: Sections, dropped: int) -> None:
        """One warning for each kind of thing that the user may not have meant."""
        scanner, columns, file = self._scanner, self._columns, self._text.name
        for tally, unit, what in (
            (columns.integer, "column", "INTEGRALITY IS IGNORED: the LP relaxation is solved"),
            (columns.scattered, "column", "entries that are not contiguous are merged"),
            (columns.negative, "column", "a negative upper bound alone makes the lower -infinity"),
            (columns.bounded_twice, "record", "a bound is given twice, and the last holds"),
            (columns.undeclared, "column", "a column first seen in BOUNDS is created"),
            (scanner.other_sets, "record", "only the first set of a section is used"),
            (scanner.idle_ranges, "row", "a range on a row of type N is ignored"),
        ):
            if tally.count:
                many = f"{tally.count:,} {unit}s, first" if tally.count > 1 else f"1 {unit},"
                self._progress.warning(f"{file}:{tally.line}: {what} ({many} {quoted(tally.name)})")
        if sections.line_after_end:
            self._progress.warning(
                f"{file}:{sections.line_after_end}: text after ENDATA is ignored"
            )
        if self._text.legacy:
            self._progress.notice(
                f"{file} is not UTF-8, and is read as Windows-1252 (Latin-1); "
                "if names look wrong, save it as UTF-8"
            )
        if dropped:
            self._progress.notice(
                f"{file}: rows of type N other than the objective are dropped ({dropped:,})"
            )


def _reporter(progress: Progress) -> Callable[[int], None]:
    return lambda line: progress.update(_STAGE, f"line {line:,}")
