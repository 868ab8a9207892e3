"""What the writer and the reader of a store agree on. docs/store.md describes the format."""

from collections.abc import Mapping

from ooc.lp.source import BLOCK_COLUMNS, LONGEST_NAME, Shape
from ooc.store import packing

FORMAT = "disklp model store"
VERSION = 1

# The four parts of a store, each a run of frames.
COLUMNS, ROWS, COLUMN_NAMES, ROW_NAMES = PARTS = ("columns", "rows", "column_names", "row_names")
COSTS = "costs"  # a fifth part, which only a store by rows has
KEPT_FOR = "kept_for"  # an attribute that only the store beside a checkpoint has

FRAME_ROWS = 4096
FRAME_NAME_BYTES = 8 * LONGEST_NAME


def block_payload(columns: int, elements: int) -> int:
    """The most bytes in a packed block: cost, lower, upper, length; then row, value."""
    return 28 * columns + 12 * elements + 6 * packing.OVERHEAD


def rows_payload(rows: int) -> int:
    """The most bytes in a frame of row bounds: lower, upper."""
    return 16 * min(rows, FRAME_ROWS) + 2 * packing.OVERHEAD


def could_hold(sizes: Mapping[str, int], shape: Shape) -> bool:
    """Whether parts of these sizes could hold such a model, packed as well as can be.

    A frame takes 64 bytes at least. A row index takes a byte, unless its block has one row only.
    """
    return (
        shape.rows <= FRAME_ROWS * (sizes[ROWS] // 64)
        and shape.columns <= BLOCK_COLUMNS * (sizes[COLUMNS] // 64)
        and shape.nonzeros <= shape.columns + sizes[COLUMNS]
    )
