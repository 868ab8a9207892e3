"""Reading an LP file into a store: one pass over the text, then the sorts."""

from disklp.common.progress import Progress
from disklp.io import sizing
from disklp.io.delivery import Delivery
from disklp.io.lp.columns import Columns
from disklp.io.lp.lexer import Lexer
from disklp.io.lp.rows import Rows
from disklp.io.lp.scanner import Scanner
from disklp.io.mentions import Mentions
from disklp.io.text.input import TextInput
from disklp.io.text.messages import RELAXED
from ooc.lp.source import Objective
from ooc.store.writer import StoreWriter
from ooc.workspace import Workspace

_STAGE = "reading"
_SPOOLS = 4  # the bounds and the names, of the rows and of the columns
_NEGATIVE = (
    "a negative upper bound alone leaves the lower at 0, so the model is INFEASIBLE; "
    "write -inf <= before the name to free it"
)
_RUN_ON = (
    "what follows a right-hand side on its line is read as the start of another row; "
    "keep a row's variables on its left"
)
_REPEATED = "a label is used again, so the later row is renamed: it ends with # and its number"
_HYPHENS = (
    "a hyphen without blanks is read as a minus, though the other operators have blanks; "
    "give --lp-dialect gurobi if it is part of a name, or --lp-dialect cplex if not"
)
_SUMMED = (
    "a name that comes twice in an expression is one column; "
    "if Gurobi had several variables of that name, give each its own"
)
_UNSPACED = (
    "only blanks end a name in Gurobi's dialect, so what looks like terms is one column; "
    "if terms are meant, put blanks between them"
)
_BARE_CONSTANT = "a bare number in the objective is read as a constant, not as a column's name"


class LpReading:
    """The reading of one LP file."""

    def __init__(
        self, text: TextInput, workspace: Workspace, progress: Progress, dialect: str
    ) -> None:
        self._text, self._dialect = text, dialect
        self._workspace = workspace
        self._progress = progress
        self._delivery: Delivery | None = None

    def run(self, writer: StoreWriter, sense: str) -> None:
        workspace, progress = self._workspace, self._progress
        lexer = Lexer(self._text, workspace.budget, self._at_line, self._dialect)
        share = sizing.disk_sort_bytes(workspace.budget)
        rows, mentions = Rows(workspace, share, share // _SPOOLS), Mentions(workspace, share)
        scanner = Scanner(lexer, rows, mentions)
        scanner.scan()
        lexer.pass_rest()
        self._text.close()
        rows.close(scanner.objective_name)

        count = mentions.sort(self._update)
        self._delivery = delivery = Delivery(workspace, rows.count, count, share, share // _SPOOLS)
        columns = Columns(mentions, delivery)
        mentions.empty_into(columns, self._update, "numbering")
        delivery.longest = min(scanner.longest_row, count) if delivery.by_rows else columns.longest

        maximize = scanner.maximize if sense == "auto" else sense == "max"
        writer.name = lexer.title.decode(errors="ignore")
        writer.objective = Objective(scanner.objective_name.decode(), maximize, scanner.offset)
        warnings = self._warnings(lexer, scanner, rows, columns)
        del lexer, scanner, mentions, columns
        delivery.write(writer, rows.bounds(), rows.names(), self._update)
        for warning in warnings:
            progress.warning(warning)

    def line_bytes(self) -> int:
        return 0 if self._delivery is None else self._delivery.line_bytes()

    def _at_line(self, line: int) -> None:
        self._progress.update(_STAGE, f"line {line:,}")

    def _update(self, step: str, done: float) -> None:
        self._progress.update(_STAGE, f"{step}, {done:.0%}")

    def _warnings(self, lexer: Lexer, scanner: Scanner, rows: Rows, columns: Columns) -> list[str]:
        """A warning for each kind of thing that the user may not have meant."""
        file = self._text.name
        tallies = [
            (columns.integer, "column", RELAXED),
            (columns.negative, "column", _NEGATIVE),
            (columns.only_listed, "column", "a column seen only in General or Binary is created"),
            (scanner.run_on, "row", _RUN_ON),
            (rows.repeated, "row", _REPEATED),
            (columns.unspaced, "column", _UNSPACED),
            (scanner.bare_constant, "number", _BARE_CONSTANT),
        ]
        if lexer.gurobi:
            tallies.append((columns.summed, "column", _SUMMED))
        if hyphens := lexer.doubtful_hyphens():
            tallies.append((hyphens, "place", _HYPHENS))
        warnings = [tally.message(file, unit, what) for tally, unit, what in tallies if tally.count]
        if not scanner.ended:
            warnings.append(f"{file}:{scanner.last_line}: there is no End; the file may be cut off")
        elif scanner.has_rest:
            warnings.append(f"{file}:{scanner.last_line}: text after End is ignored")
        return warnings
