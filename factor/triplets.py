"""A symmetric matrix as a stream of blocks, which is all that its analysis and factor ask of it.

The contract: every pass gives the same entries in the same order, and the entries may come in any
order. Of an entry and its mirror image, only one is given, and none is given twice.
"""

from collections.abc import Iterator
from typing import NamedTuple, Protocol

from ooc.budget import Array


class Triplets(NamedTuple):
    """Some entries of a matrix, in contiguous arrays: `row` and `column` are int32."""

    row: Array
    column: Array
    value: Array


class SymmetricSource(Protocol):
    size: int  # the order of the matrix
    edges: int  # the entries of a pass that are off the diagonal

    def pass_bytes(self) -> int:
        """The most that `blocks` takes from the budget."""

    def blocks(self) -> Iterator[Triplets]:
        """One pass. A block is not to be changed, and is valid until the next is asked for."""
