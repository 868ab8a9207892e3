"""What bases take from the core budget."""

from disklp.basis.recording import ENTRY_BYTES
from disklp.basis.records import BUFFER, LARGEST_PAYLOAD
from disklp.formats.text.input import PIECE_COPIES
from disklp.formats.text.output import least_compressing_core
from ooc.opening import PathLike
from ooc.sizes import KIB
from ooc.sorting import least_core
from ooc.source import ColumnSource, Shape
from ooc.store.frames import frame_core
from ooc.store.schema import FRAME_NAME_BYTES

TEXT_PIECE = 4 * KIB
LEAST_BITS = KIB  # the bytes of the join's filter
_LEAST_SORTS = least_core(LARGEST_PAYLOAD) + least_core(0)
_NAMES = frame_core(FRAME_NAME_BYTES)  # one batch of the model's


def entries_core(shape: Shape) -> int:
    """The spool of a start. A basis with few columns at their upper bound stays in core."""
    return 4 * KIB + 3 * ENTRY_BYTES * shape.rows


def start_core(shape: Shape) -> int:
    """What a start holds."""
    return shape.rows + (1 + ENTRY_BYTES) * (shape.block_columns + 1) + entries_core(shape)


def reading_core(shape: Shape) -> int:
    passing = max(PIECE_COPIES * TEXT_PIECE, _NAMES)
    return start_core(shape) + _LEAST_SORTS + LEAST_BITS + passing


def basis_core(source: ColumnSource, output: PathLike | None = None) -> int:
    """What it takes to read and hold a start, or to write a basis, apart from `pass_core`.

    While a file is read, its sorts and its decompressor use what more is available. The
    compressor that a file to be written needs is counted if its name is given as `output`.
    """
    writing = 2 * _NAMES + BUFFER + (0 if output is None else least_compressing_core(output))
    return max(reading_core(source.shape), writing)
