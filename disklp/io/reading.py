"""Reading a text model into a store, as MPS or as CPLEX LP, whichever its first words show."""

import os
import re
from contextlib import suppress

from disklp.common.progress import Progress
from disklp.io import sizing
from disklp.io.lp.lexer import Lexer
from disklp.io.lp.reader import LpReading
from disklp.io.lp.syntax import DIALECTS
from disklp.io.mps.reader import MpsReading
from disklp.io.mps.syntax import FORMATS, check_choice
from disklp.io.text.input import open_text
from disklp.io.text.messages import LineError
from ooc.budget import CoreBudget
from ooc.errors import BudgetError, InputError
from ooc.io.opening import PathLike
from ooc.store.writer import StoreWriter
from ooc.transposing import write_transposed
from ooc.workspace import Workspace

SENSES = ("auto", "min", "max")
_UNLIMITED = 1 << 62
_LP_START = re.compile(
    rb"\\|/[*/]|((max|min)(imi[sz]e|imum)?|subject|such|st|s\.t)\b", re.IGNORECASE
)
_MPS_START = re.compile(rb"\*|(NAME|ROWS|OBJSENSE?|OBJNAME)\b", re.IGNORECASE)


def read_model(
    path: PathLike,
    writer: StoreWriter,
    workspace: Workspace,
    progress: Progress,
    mps_format: str = "auto",
    sense: str = "auto",
    lp_dialect: str = "auto",
) -> None:
    """Fill an empty writer, by rows if the model is tall. The caller finishes it.

    A `sense` overrides the file's. A quarter of the budget is left for the writer's spools.
    """
    check_choice("mps_format", mps_format, FORMATS)
    check_choice("sense", sense, SENSES)
    check_choice("lp_dialect", lp_dialect, DIALECTS)
    budget = workspace.budget
    held_before = budget.used
    reading: LpReading | MpsReading | None = None
    with open_text(path, workspace, "model") as text:
        try:
            if _is_lp(text.first_words(), path):
                reading = LpReading(text, workspace, progress, lp_dialect)
            else:
                reading = MpsReading(text, workspace, progress, mps_format, held_before)
            tall = reading.run(writer, sense)
        except LineError as error:
            raise InputError(f"{text.name}:{error}") from None
        except BudgetError:
            text.use_budget(CoreBudget(_UNLIMITED))
            lines = 0 if reading is None else reading.line_bytes()
            enough = sizing.sufficient_budget(held_before + text.start(), lines)
            if enough > budget.limit:
                raise budget.refusal(enough, f"reading {text.name}") from None
            raise
        if text.legacy:
            progress.notice(
                f"{text.name} is not UTF-8, and is read as Windows-1252 (Latin-1); "
                "if names look wrong, save it as UTF-8"
            )
    del reading
    if tall is not None:
        write_transposed(
            tall,
            writer,
            workspace,
            lambda done: progress.update("reading", f"transposing, {done:.0%}"),
            reserved=budget.limit // 4,
        )


def is_gurobi(path: PathLike, lp_dialect: str, workspace: Workspace) -> bool:
    """Whether a file is read in Gurobi's dialect. What is wrong with it is left to `read_model`."""
    with suppress(LineError, InputError, BudgetError), open_text(path, workspace, "model") as text:
        if _is_lp(text.first_words(), path):
            return bool(Lexer(text, workspace.budget, lambda line: None, lp_dialect).gurobi)
    return False


def format_by_name(path: PathLike) -> str | None:
    """`mps` or `lp`, if the name ends so, or so and then as an archive's does."""
    match = re.search(r"\.(mps|lp)(\.gz|\.bz2|\.xz)?\Z", os.fspath(path).lower())
    return match[1] if match else None


def _is_lp(start: bytes, path: PathLike) -> bool:
    """A file that starts as neither format is left to the reader that its name suggests."""
    if _LP_START.match(start):
        return True
    return not _MPS_START.match(start) and format_by_name(path) == "lp"
