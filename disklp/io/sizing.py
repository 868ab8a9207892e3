"""How reading a text model shares the budget, and what budget would do when this one does not.

A quarter of the budget is always left for the writer's spools. An MPS line of the greatest
length fits in what delivery takes, and is gone by then. An LP file is read as an MPS file with
its rows on disk is: it has two sorts under way at a time, and its spools share the third's core.
"""

import os

from disklp.io.mentions import columns_bytes
from disklp.io.text.input import LARGEST_PIECE, PIECE_COPIES, open_text
from disklp.io.text.tokens import table_bytes
from ooc.budget import CoreBudget
from ooc.io.gathering import delivery_bytes
from ooc.io.opening import PathLike
from ooc.lp.row_source import Model, RowSource, stored
from ooc.lp.source import BLOCK_ELEMENTS
from ooc.sizes import KIB, MIB
from ooc.store.writer import writing_bytes
from ooc.workspace import Workspace

LEAST_SORT = 96 * KIB
_ROW_STATE = 22  # type, right-hand side, range and number
_TEXT = (PIECE_COPIES + 2) * LARGEST_PIECE
_LEAST_ROOM = MIB  # so that any budget which can file the rows holds a few thousand in core
_FILED_SORTS = 3  # under way at a time
_FILED_BUFFERS = 384 * KIB  # of the row file, the spools and the rows' sides
_UNLIMITED = 1 << 62


def _held_delivery_bytes(rows: int) -> int:
    """What it takes to hand the writer its columns, of which one may have an entry in every row."""
    return columns_bytes(rows) + writing_bytes(elements=max(rows, BLOCK_ELEMENTS))


def _held_bytes(rows: int, name_bytes: int) -> int:
    table = table_bytes(rows, name_bytes) + _ROW_STATE * rows
    return _TEXT + table + 2 * LEAST_SORT + _held_delivery_bytes(rows)


# What a row in core takes at the most, and each byte of its name.
ROW_CORE = _held_bytes(BLOCK_ELEMENTS + 1, 0) - _held_bytes(BLOCK_ELEMENTS, 0)
NAME_BYTE_CORE = _held_bytes(0, 1) - _held_bytes(0, 0)


def row_room(budget: CoreBudget, others: int) -> int:
    """The core for rows, beyond which they are filed, while `others` bytes of the budget are held.

    A budget too small for filing gives them all it has.
    """
    if budget.limit < sufficient_budget(others):
        return _UNLIMITED
    return budget.limit - budget.limit // 4 - others - _held_bytes(0, 0)


def sort_bytes(budget: CoreBudget, rows: int) -> int:
    """What each of the two sorts may take, once the rows are in core."""
    return max((budget.available - budget.limit // 4 - _held_delivery_bytes(rows)) // 2, LEAST_SORT)


def filed_sort_bytes(budget: CoreBudget) -> int:
    """What each sort may take, when the rows are on disk."""
    spare = budget.available - budget.limit // 4 - delivery_bytes(0) - _FILED_BUFFERS
    return max(spare // _FILED_SORTS, LEAST_SORT)


def naming_bytes(budget: CoreBudget) -> int:
    """What a writer's search for a repeated name may take."""
    return max(budget.available // 2, LEAST_SORT)


def line_bytes(longest: int) -> int:
    """What delivering a line of so many entries adds."""
    return delivery_bytes(longest) - delivery_bytes(0)


def sufficient_budget(others: int, lines: int = 0) -> int:
    """A budget that reads any file whose longest line and costs add `lines` bytes.

    They take the place of one of the sorts. `others` bytes of the budget are held meanwhile.
    """
    filed = _TEXT + delivery_bytes(0) + _FILED_BUFFERS + _FILED_SORTS * max(lines, LEAST_SORT)
    return (others + max(_held_bytes(0, 0) + _LEAST_ROOM, filed)) * 4 // 3 + 1


def reading_bytes(path: PathLike, model: Model, workspace: Workspace) -> int:
    """A budget that reads the file which gave this model."""
    unpacking = 0
    if os.path.isfile(path):
        with open_text(path, workspace, "model") as text:
            unpacking = text.start()
    costs = model.cost.nbytes if isinstance(model, RowSource) else 0
    return sufficient_budget(unpacking, line_bytes(stored(model).shape.longest_column) + costs)
