"""Entries with names, for the sort of a writer whose format runs across the stored order."""

import cython
from cython import p_char
from cython.cimports.disklp.io.text.tokens import NameCursor
from cython.cimports.libc.string import memcpy
from cython.cimports.ooc.arrays import ConstDoubles, ConstInts, ConstLongs
from cython.cimports.ooc.io.sorting import Sorter

from ooc.lp.source import LONGEST_NAME, ColumnBlock

LARGEST_ENTRY = 8 + LONGEST_NAME  # in the sort: the value, then the name


def sort_entries(block: ColumnBlock, names: NameCursor, sorter: Sorter) -> None:
    """Add a block's entries, each by its row and with the name of its column."""
    value: ConstDoubles = block.value
    start: ConstLongs = block.start
    row: ConstInts = block.row
    for j in range(len(start) - 1):
        names.advance()
        for k in range(start[j], start[j + 1]):
            place: p_char = sorter.reserve(row[k], 8 + names.length)
            memcpy(place, cython.address(value[k]), 8)
            memcpy(place + 8, names.name, names.length)
