"""The column source: a model as the solver sees it.

The contract: a source gives its row bounds, and its columns in blocks. Every pass gives the same
blocks in the same order. Nothing in a source takes core in proportion to the number of columns.

The model is: optimize `cost·x + offset` subject to `row_lower ≤ Ax ≤ row_upper` and
`lower ≤ x ≤ upper`. Costs and coefficients are finite. A bound is finite and smaller than
`INFINITE_BOUND` in magnitude, or is an infinity of either sign; a pair of bounds may cross.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol, Self

import numpy as np

from ooc.budget import Array

INFINITE_BOUND = 1e20
MOST_ROWS = 2**31 - 1
LONGEST_NAME = 4096

# A block holds at most this much, unless one column alone is longer. The sizes keep a pass's
# buffers near 1 MiB, whatever budget the model was written under.
BLOCK_COLUMNS = 8192
BLOCK_ELEMENTS = 32768


@dataclass(frozen=True)
class Objective:
    name: str = "obj"
    maximize: bool = False
    offset: float = 0.0


@dataclass(frozen=True)
class Shape:
    rows: int
    columns: int
    nonzeros: int
    longest_column: int
    basis_elements: int  # in the `rows` longest columns: no basis takes more from A

    @classmethod
    def of(cls, rows: int, lengths: Mapping[int, int]) -> Self:
        """From how many columns have each length."""
        nonzeros = sum(length * count for length, count in lengths.items())
        basis_elements, statuses = 0, rows
        for length in sorted(lengths, reverse=True):
            count = min(lengths[length], statuses)
            basis_elements += length * count
            statuses -= count
        return cls(rows, sum(lengths.values()), nonzeros, max(lengths, default=0), basis_elements)

    @property
    def block_columns(self) -> int:
        """The most columns in a block."""
        return min(self.columns, BLOCK_COLUMNS)

    @property
    def block_elements(self) -> int:
        """The most nonzeros in a block."""
        return max(min(self.nonzeros, BLOCK_ELEMENTS), self.longest_column)


class Readable(Protocol):
    def read_into(self, address: int, buffer: Array) -> None: ...


class StoredColumn(NamedTuple):
    """Where a column can be read in pieces: its rows less `base`, as int32, and its values."""

    run: Readable
    rows: int
    base: int
    values: int


@dataclass(frozen=True)
class ColumnBlock:
    """Columns `first` to `first + len(cost)`, in contiguous arrays.

    The block's column j has `value[start[j]:start[j + 1]]`, none of them zero, in the rows
    `row[start[j]:start[j + 1]]`, which increase. `start` is int64 from zero, and `row` is int32.
    A block of one very long column may say where that is `stored`.
    """

    first: int
    cost: Array
    lower: Array
    upper: Array
    start: Array
    row: Array
    value: Array
    stored: StoredColumn | None = field(default=None, kw_only=True)

    def __len__(self) -> int:
        return len(self.cost)

    def vectors(self) -> tuple[Array, Array, Array, Array, Array, Array]:
        return self.cost, self.lower, self.upper, self.start, self.row, self.value

    def part(self, first: int, end: int) -> "ColumnBlock":
        """Its columns at these places. Only `start` is a copy."""
        span, start = slice(first, end), self.start[first : end + 1]
        elements = slice(start[0], start[-1])
        dense = self.cost[span], self.lower[span], self.upper[span]
        sparse = start - start[0], self.row[elements], self.value[elements]
        return ColumnBlock(self.first + first, *dense, *sparse)


def split_block(whole: ColumnBlock) -> Iterator[ColumnBlock]:
    """Any number of columns, in blocks of the sizes allowed."""
    if 0 < len(whole.cost) <= BLOCK_COLUMNS and whole.start[-1] == len(whole.row) <= BLOCK_ELEMENTS:
        yield whole
        return
    first = 0
    while first < len(whole):
        end = first + len(block_starts(whole.start, first)) - 1
        yield whole.part(first, end)
        first = end


def with_infinities(bounds: Array) -> Array:
    """A copy of the bounds in which the huge ones are infinite."""
    copy = np.array(bounds, np.float64)
    copy[abs(copy) >= INFINITE_BOUND] *= math.inf
    return copy


def bounds_cross(lower: Array, upper: Array) -> bool:
    """Whether some pair of these bounds leaves no value."""
    return bool(((lower > upper) | (lower == math.inf) | (upper == -math.inf)).any())


def block_starts(start: Array, first: int) -> Array:
    """The part of a matrix's `start` for the block that begins at this column."""
    ahead = start[first : first + BLOCK_COLUMNS + 1]
    return ahead[: max(int(ahead.searchsorted(ahead[0] + BLOCK_ELEMENTS, "right")), 2)]


class ColumnSource(Protocol):
    name: str
    objective: Objective

    @property
    def shape(self) -> Shape:
        """Its sizes. `basis_elements` may be an upper bound."""

    def pass_bytes(self) -> int:
        """The most that `blocks`, or reading the row bounds, takes from the budget."""

    def row_bounds(self) -> tuple[Array, Array]:
        """The lower and upper bounds, in new vectors from the budget."""

    def blocks(self) -> Iterator[ColumnBlock]:
        """One pass. A block is not to be changed, and is valid until the next is asked for."""

    def row_names(self) -> Iterator[bytes]:
        """The names in order, in small batches. A name is UTF-8 and ends with a line feed."""

    def column_names(self) -> Iterator[bytes]:
        """As `row_names`. The batches do not follow the blocks."""

    def release_core(self) -> None:
        """Give back whatever core the source holds between passes."""
