"""The bytes that reading and writing a basis take from the core budget."""

from disklp.io.basis.recording import ENTRY_BYTES
from disklp.io.basis.records import BUFFER, LARGEST_PAYLOAD
from disklp.io.text.input import PIECE_COPIES
from disklp.io.text.output import least_compressing_bytes
from ooc.io.opening import PathLike
from ooc.io.sorting import least_core
from ooc.layout import Layout, longs, octets
from ooc.lp.source import ColumnSource, Shape
from ooc.sizes import KIB
from ooc.store.frames import frame_bytes
from ooc.store.schema import FRAME_NAME_BYTES

PURPOSE = "reading the basis"
TEXT_PIECE = 4 * KIB
LEAST_BITS = KIB  # the bytes of the join's filter
_LEAST_SORTS = least_core(LARGEST_PAYLOAD) + least_core(0)
_NAMES = frame_bytes(FRAME_NAME_BYTES)  # one batch of the model's


def entries_bytes(shape: Shape) -> int:
    """The core of a start's spool. A basis with few columns at their upper bound stays in core."""
    return 4 * KIB + 3 * ENTRY_BYTES * shape.rows


def start_layout(shape: Shape, from_file: bool = True) -> Layout:
    """A start's vectors: the statuses of the rows and of one block, and entries from a file."""
    entries = longs(shape.block_columns + 1 if from_file else 0)
    return Layout(PURPOSE, octets(shape.rows), octets(shape.block_columns), entries)


def start_bytes(shape: Shape) -> int:
    """The bytes that a start holds."""
    return start_layout(shape).bytes + entries_bytes(shape)


def reading_bytes(shape: Shape) -> int:
    passing = max(PIECE_COPIES * TEXT_PIECE, _NAMES)
    return start_bytes(shape) + _LEAST_SORTS + LEAST_BITS + passing


def basis_bytes(source: ColumnSource, output: PathLike | None = None) -> int:
    """The bytes to read and hold a start, or to write a basis, apart from `pass_bytes`.

    While a file is read, its sorts and its decompressor use what more is available. The
    compressor that a file to be written needs is counted if its name is given as `output`.
    """
    writing = 2 * _NAMES + BUFFER + (0 if output is None else least_compressing_bytes(output))
    return max(reading_bytes(source.shape), writing)
