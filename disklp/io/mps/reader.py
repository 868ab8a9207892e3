"""Reading an MPS file into a store: one pass over the text, then the sorts."""

from collections.abc import Callable
from typing import Any

from disklp.common.progress import Progress
from disklp.io import sizing
from disklp.io.mps.rows_in_core import RowsInCore
from disklp.io.mps.rows_on_disk import RowsOnDisk
from disklp.io.mps.scanner import Scanner
from disklp.io.mps.sections import Sections
from disklp.io.text.input import TextInput
from disklp.io.text.messages import RELAXED, LineError, quoted
from ooc.lp.source import ColumnSource, Objective
from ooc.store.writer import StoreWriter
from ooc.workspace import Workspace

_STAGE = "reading"


class MpsReading:
    """The reading of one MPS file, while others hold `held` bytes of the budget."""

    def __init__(
        self, text: TextInput, workspace: Workspace, progress: Progress, mps_format: str, held: int
    ) -> None:
        self._format, self._held = mps_format, held
        self._text = text
        self._workspace = workspace
        self._progress = progress
        self._scanner: Any = None
        self._rows: RowsInCore | RowsOnDisk | None = None  # made when the last has been declared
        self._rows_closed = False

    def run(self, writer: StoreWriter, sense: str) -> ColumnSource | None:
        """Fill the writer, or return a model that must be transposed into it."""
        room = sizing.row_room(self._workspace.budget, self._held + self._text.start())
        on_read = _line_reporter(self._progress)
        self._scanner = Scanner(self._text, self._workspace, room, self._format, on_read)
        sections = Sections(self._scanner)
        try:
            sections.read(self._close_rows)
        except LineError:
            self._raise_earlier_fault()
            raise
        self._scanner.lines.close()
        self._text.close()

        rows = self._rows
        assert rows is not None
        objective = sections.objective_name or rows.first_free
        rhs = rows.resolve(objective, self._update)
        if objective is not None and not rows.is_free(objective):
            name = quoted(objective)
            message = f"OBJNAME gives {name}, which is no row of type N; correct the name"
            raise LineError(sections.objective_line, message)
        writer.name = sections.name.decode()
        maximize = self._maximizes(sections, sense)
        writer.objective = Objective((objective or b"obj").decode(), maximize, 0.0 - rhs)
        tall = rows.deliver(writer, self._update)
        dropped = rows.declared - rows.constraints - (objective is not None)
        self._report(sections, rows.columns, dropped)
        return tall

    def line_bytes(self) -> int:
        return 0 if self._rows is None else self._rows.line_bytes

    def _close_rows(self) -> None:
        if not self._rows_closed:
            self._rows_closed = True
            kind = RowsInCore if self._scanner.row_file is None else RowsOnDisk
            self._rows = kind(self._scanner, self._workspace)

    def _raise_earlier_fault(self) -> None:
        """Check the lines before a bad one: with the rows on disk, that has yet to be done."""
        if self._scanner.row_file is not None:
            self._scanner.lines.close()
            self._close_rows()
            if self._rows is not None:
                self._rows.resolve(None, self._update)

    def _update(self, step: str, done: float) -> None:
        self._progress.update(_STAGE, f"{step}, {done:.0%}")

    def _maximizes(self, sections: Sections, sense: str) -> bool:
        maximize = sections.maximize if sense == "auto" else sense == "max"
        if maximize is None:
            maximize = sections.comment_maximizes
            if maximize:
                self._progress.notice(
                    f"{self._text.name}: maximizing, as its *SENSE comment says; "
                    "--sense overrides it"
                )
        return maximize

    def _report(self, sections: Sections, columns: Any, dropped: int) -> None:
        """Warn once of each kind of thing that the user may not have meant."""
        scanner, file = self._scanner, self._text.name
        for tally, unit, what in (
            (columns.integer, "column", RELAXED),
            (columns.scattered, "column", "entries that are not contiguous are merged"),
            (columns.negative, "column", "a negative upper bound alone makes the lower -infinity"),
            (columns.bounded_twice, "record", "a bound is given twice, and the last holds"),
            (columns.undeclared, "column", "a column first seen in BOUNDS is created"),
            (scanner.other_sets, "record", "only the first set of a section is used"),
            (scanner.ignored_ranges, "row", "a range on a row of type N is ignored"),
        ):
            if tally.count:
                self._progress.warning(tally.message(file, unit, what))
        if sections.line_after_end:
            self._progress.warning(
                f"{file}:{sections.line_after_end}: text after ENDATA is ignored"
            )
        if dropped:
            self._progress.notice(
                f"{file}: rows of type N other than the objective are dropped ({dropped:,})"
            )


def _line_reporter(progress: Progress) -> Callable[[int], None]:
    """A reporter that is no method, or a cycle would keep the scanner's arrays in core."""
    return lambda line: progress.update(_STAGE, f"line {line:,}")
