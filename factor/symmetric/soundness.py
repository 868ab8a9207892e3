"""Whether a record from a file is one that the solves can follow without leaving their arrays."""

import cython
from cython import address, bint
from cython.cimports.factor.symmetric.records import MIXED, WIDEST
from cython.cimports.ooc.arrays import Bytes, ConstInts, Doubles, Element, Long, Longs


def record_is_sound(
    numbers: ConstInts,
    panels: Long,
    values: Doubles,
    gap: Long,
    size: Long,
    widest: Long,
    tallest: Long,
) -> bool:
    """For one plane. `gap` is 1 in the top."""
    listed: Long = 2 * panels
    at: Long = 0
    for p in range(panels):
        width: Long = numbers[2 * p]
        height: Long = numbers[2 * p + 1]
        if not (0 < width <= min(widest, WIDEST) and width <= height <= tallest):
            return False
        if at + width * (height + gap) > len(values):
            return False
        for k in range(width - 1):
            if not 0.0 <= values[at + k + 1] < MIXED * (width + 1):
                return False
            if cython.cast(Long, values[at + k + 1]) % MIXED >= width:
                return False
        listed += height
        at += width * (height + gap)
    for k in range(2 * panels, len(numbers)):
        if not 0 <= numbers[k] < size:
            return False
    return panels > 0 and listed == len(numbers) and at == len(values)


def entries_are_sound(
    piece: Bytes, numbers: ConstInts, panels: Long, gap: Long, planes: tuple[int, int], state: Longs
) -> bool:
    """Whether each lies in a panel of a sound record, and no earlier one than the last entry's.

    `planes` are their number and their length. `state` is zeros for a unit's first piece.
    """
    length: Long = planes[1]
    has_two: bint = planes[0] == 2
    for k in range(len(piece) // 12):
        place: Long = cython.cast(cython.pointer[Element], address(piece[12 * k])).row
        place -= length if has_two and place >= length else 0
        while state[0] < panels:
            width: Long = numbers[2 * state[0]]
            if place < state[1] + width * numbers[2 * state[0] + 1]:
                break
            state[1] += width * (numbers[2 * state[0] + 1] + gap)
            state[0] += 1
        if state[0] == panels or place < state[1]:
            return False
    return True
