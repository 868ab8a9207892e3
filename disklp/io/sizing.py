"""How reading a text model shares the budget, and what budget would do when this one does not.

A quarter of the budget is always left for the writer's spools. An MPS line of the greatest
length fits in what delivery takes, and is gone by then. An LP file is read as an MPS file with
its rows on disk is: it has two sorts under way at a time, and its spools share the third's core.
"""

import os

from disklp.io.mps.columns import columns_bytes
from disklp.io.mps.rows import numbers_layout, sides_layout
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
_KIND_BYTES = 2  # of a row's type, in a vector that grows by doubling
_TEXT = (PIECE_COPIES + 2) * LARGEST_PIECE
_LEAST_ROOM = MIB  # so that any budget which can spill the rows holds a few thousand in core
_DISK_SORTS = 3  # under way at a time
_DISK_BUFFERS = 384 * KIB  # of the row file, the spools and the rows' sides
# Each entry and each name passes through sorts, whose runs are on disk twice during a merge.
_STORES_ON_DISK, _SORTED_BYTES = 3, 80
_UNLIMITED = 1 << 62


def _in_core_delivery_bytes(rows: int) -> int:
    """The bytes to hand the writer its columns, of which one may have an entry in every row."""
    return columns_bytes(rows) + writing_bytes(elements=max(rows, BLOCK_ELEMENTS))


def _in_core_bytes(rows: int, name_bytes: int) -> int:
    vectors = _KIND_BYTES * rows + sides_layout(rows).bytes + numbers_layout(rows).bytes
    table = table_bytes(rows, name_bytes)
    return int(_TEXT + table + vectors + 2 * LEAST_SORT + _in_core_delivery_bytes(rows))


# What a row in core takes at the most, and each byte of its name.
ROW_BYTES = _in_core_bytes(BLOCK_ELEMENTS + 1, 0) - _in_core_bytes(BLOCK_ELEMENTS, 0)
BYTES_PER_NAME_BYTE = _in_core_bytes(0, 1) - _in_core_bytes(0, 0)


def row_room(budget: CoreBudget, others: int) -> int:
    """The bytes for rows in core, beyond which they go to disk, while `others` are held elsewhere.

    A budget too small for rows on disk gives them all it has.
    """
    if budget.limit < sufficient_budget(others):
        return _UNLIMITED
    return budget.limit - budget.limit // 4 - others - _in_core_bytes(0, 0)


def sort_bytes(budget: CoreBudget, rows: int) -> int:
    """The bytes for each of the two sorts, once the rows are in core."""
    spare = budget.available - budget.limit // 4 - _in_core_delivery_bytes(rows)
    return max(spare // 2, LEAST_SORT)


def disk_sort_bytes(budget: CoreBudget) -> int:
    """The bytes for each sort, when the rows are on disk."""
    spare = budget.available - budget.limit // 4 - delivery_bytes(0) - _DISK_BUFFERS
    return max(spare // _DISK_SORTS, LEAST_SORT)


def line_bytes(longest: int) -> int:
    """The bytes that delivering a row or column of so many entries adds."""
    return delivery_bytes(longest) - delivery_bytes(0)


def sufficient_budget(others: int, lines: int = 0) -> int:
    """A budget that reads any file whose longest line and costs add `lines` bytes.

    They take the place of one of the sorts. `others` bytes of the budget are held meanwhile.
    """
    on_disk = _TEXT + delivery_bytes(0) + _DISK_BUFFERS + _DISK_SORTS * max(lines, LEAST_SORT)
    return (others + max(_in_core_bytes(0, 0) + _LEAST_ROOM, on_disk)) * 4 // 3 + 1


def reading_bytes(path: PathLike, model: Model, workspace: Workspace) -> int:
    """A budget that reads the file which gave this model."""
    unpacking = 0
    if os.path.isfile(path):
        with open_text(path, workspace, "model") as text:
            unpacking = text.start()
    costs = model.cost.nbytes if isinstance(model, RowSource) else 0
    return sufficient_budget(unpacking, line_bytes(stored(model).shape.longest_column) + costs)


def reading_disk_bytes(model: Model, store_bytes: int) -> int:
    """About the most that the work files take while a text is read with its rows on disk."""
    shape = stored(model).shape
    lines = shape.rows + shape.columns
    return _STORES_ON_DISK * store_bytes + _SORTED_BYTES * (shape.nonzeros + lines)
