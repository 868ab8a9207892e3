"""From a name in a solution file to its number in the model, without the names in core."""

from collections.abc import Iterable, Iterator

import cython
from cython import bint
from cython.cimports.disklp.io.solution.spans import Text, same, trimmed
from cython.cimports.disklp.io.text.tokens import NameCursor, hash_name
from cython.cimports.ooc.arrays import Long

from ooc.budget import CoreBudget
from ooc.layout import Layout, ints, longs, octets
from ooc.names import NumberedNames

_LONGEST_NUMBER = cython.declare(Long, 18)  # digits


@cython.cfunc
@cython.exceptval(check=False)
def _hash(name: Text) -> Long:
    return hash_name(name.at, name.length) >> 1


class RowTable:
    """A table of rows by a 63-bit hash of their names, so that the names need not be in core.

    Rows with the same hash are handed out in order. Were that ever wrong, the duals would stand
    on other rows than the file says, and would still have to pass the check there.
    """

    @staticmethod
    def layout(rows: Long) -> Layout:
        return Layout("the row names", longs(rows), ints(2 * rows + 1), octets(rows))

    def __init__(self, batches: Iterable[bytes], rows: Long, budget: CoreBudget) -> None:
        self.hashes, self.slots, self.taken = self.layout(rows).allocate(budget)
        names: NameCursor = NameCursor(batches)
        for row in range(rows):
            names.advance()
            self.hashes[row] = _hash(trimmed(names.name, names.length))
            slot: Long = self.hashes[row] % len(self.slots)
            while self.slots[slot]:
                slot = (slot + 1) % len(self.slots)
            self.slots[slot] = row + 1

    def first_missing(self) -> int | None:
        for row in range(len(self.taken)):
            if not self.taken[row]:
                return row
        return None

    def take(self, name: Text) -> Long:
        """The row of this name; -1 if there is none, and -2 if it has been taken."""
        wanted: Long = _hash(name)
        slot: Long = wanted % len(self.slots)
        failure: Long = -1
        while self.slots[slot]:
            row: Long = self.slots[slot] - 1
            if self.hashes[row] == wanted:
                if not self.taken[row]:
                    self.taken[row] = True
                    return row
                failure = -2
            slot = (slot + 1) % len(self.slots)
        return failure


class Walk:
    """A walk through the model's names of one kind. `done` of them lie behind."""

    def __init__(self, kind: str, batches: Iterator[bytes]) -> None:
        self.kind = kind
        self.done = 0
        self.names = NameCursor(batches)
        if isinstance(batches, NumberedNames):
            self.prefix, self.total = batches.prefix, batches.total

    def pass_to(self, name: Text) -> bint:
        """Go on until this name lies just behind. False if it is not ahead."""
        if self.prefix is None:
            while self.names.advance():
                self.done += 1
                if same(name, trimmed(self.names.name, self.names.length)):
                    return True
            return False
        start: Long = len(self.prefix)
        digits: Long = name.length - start
        if not 0 < digits <= _LONGEST_NUMBER or (digits > 1 and name.at[start] == ord("0")):
            return False
        number: Long = 0
        for k in range(start, name.length):
            if not ord("0") <= name.at[k] <= ord("9"):
                return False
            number = 10 * number + name.at[k] - ord("0")
        ahead: bint = self.done <= number < self.total
        self.done = number + 1
        return ahead and same(Text(name.at, start), Text(self.prefix, start))
