"""How reading shares the budget, and what budget would do when this one does not."""

import os
import re
from dataclasses import dataclass

from disklp.formats.mps.columns import columns_core
from disklp.formats.mps.syntax import LONGEST_LINE
from disklp.formats.text.input import LARGEST_PIECE, PIECE_COPIES, TextInput, open_text
from disklp.formats.text.tokens import table_core
from ooc.budget import CoreBudget
from ooc.opening import PathLike
from ooc.sizes import KIB
from ooc.source import BLOCK_ELEMENTS, ColumnSource
from ooc.store.writer import writing_core
from ooc.workspace import Workspace

LEAST_SORT = 96 * KIB
_ROW_STATE = 22  # type, right-hand side, range and number
_ROW = re.compile(rb"^[ \t]*([NLGE])[ \t]+(\S(?:.*\S)?)", re.IGNORECASE | re.MULTILINE)
_END_OF_ROWS = re.compile(
    rb"^[ \t]*(COLUMNS|RHS|RANGES|BOUNDS|ENDATA)\b", re.IGNORECASE | re.MULTILINE
)


@dataclass
class RowCount:
    declared: int = 0
    constraints: int = 0
    name_bytes: int = 0

    def add_rest(self, text: TextInput, unread: bytes) -> None:
        """Count the rows that a file has yet to declare, keeping none of them."""
        buffer = bytearray(text.piece)
        while len(unread) <= LONGEST_LINE + LARGEST_PIECE:
            count = text.read_into(buffer)
            lines, _, unread = (unread + (buffer[:count] or b"\n")).rpartition(b"\n")
            end = _END_OF_ROWS.search(lines)
            for kind, name in _ROW.findall(lines, 0, end.start() if end else len(lines)):
                self.declared += 1
                self.constraints += kind not in b"Nn"
                self.name_bytes += len(name)
            if end or not count:
                break


def sort_core(budget: CoreBudget, rows: int) -> int:
    """What each of the two sorts may take, once the rows are in core."""
    return max((budget.available - budget.limit // 4 - _delivery_core(rows)) // 2, LEAST_SORT)


def sufficient_budget(rows: RowCount, others: int) -> int:
    """A budget that reads any file with these rows, while `others` bytes of it are held.

    A quarter is for the writer's spools. A line of the greatest length fits in what delivery
    takes, and is gone by then.
    """
    text = (PIECE_COPIES + 2) * LARGEST_PIECE
    table = table_core(rows.declared, rows.name_bytes) + _ROW_STATE * rows.declared
    return (others + text + table + 2 * LEAST_SORT + _delivery_core(rows.declared)) * 4 // 3 + 1


def reading_core(path: PathLike, source: ColumnSource, workspace: Workspace) -> int:
    """A budget that reads the file which gave this model."""
    unpacking = 0
    if os.path.isfile(path):
        with open_text(path, workspace, "model") as text:
            unpacking = text.start()
    rows = source.shape.rows
    return sufficient_budget(RowCount(rows + 1, rows, sum(map(len, source.row_names()))), unpacking)


def _delivery_core(rows: int) -> int:
    """What it takes to hand the writer its columns, of which one may have an entry in every row."""
    return columns_core(rows) + writing_core(elements=max(rows, BLOCK_ELEMENTS))
