"""Orders within the irreducible blocks that gather the entries off the triangle in few spikes.

A spike is a cross that meets a line before its own: a column for Hellerman and Rarick, and a row
for Fletcher. Each order keeps the outer blocks, and their `end`.
"""

import cython
from cython import bint
from cython.cimports.factor.ordering.blocks import Blocks
from cython.cimports.factor.ordering.buckets import Buckets
from cython.cimports.ooc.arrays import Ints, Long

from ooc.layout import Layout, ints
from ooc.system.interrupts import poll

MOST_TIES = cython.declare(cython.int, 100)  # lines of the least count that are compared


def spikes_bytes(size: int) -> int:
    return _SpikeOrdering.layout(size).bytes


def order_spikes(blocks: Blocks, rule: str) -> None:
    """Reorder each block by `rule`: Fletcher's `srt` or `spk1`, else Hellerman and Rarick's."""
    order = _SpikeOrdering(blocks)
    first: cython.int = 0
    while first < blocks.count:
        last = blocks.end[first]
        if last - first > 2 and rule == "srt":
            order.recursively(first, last)
        elif last - first > 2:
            order.by_tearing(first, last, rule == "spk1")
        blocks.end[first] = last
        first = last


@cython.final
@cython.cclass
class _SpikeOrdering:
    blocks: Blocks
    active: Buckets  # lines, by the number of their crosses that are left
    weight: Ints  # by crosses: their lines in the block, or a tally
    count: Ints  # by places: a line's crosses in the block
    waiting: Ints

    def __init__(self, blocks: Blocks) -> None:
        size = len(blocks.line)
        self.blocks = blocks
        self.active = Buckets(size, size, blocks.budget)
        self.weight, self.count, self.waiting = self.layout(size).allocate(blocks.budget)

    @staticmethod
    def layout(size: int) -> Layout:
        return Layout("an ordering", ints(size, 3), Buckets.layout(size, size))

    @cython.cfunc
    def recursively(self, first: cython.int, last: cython.int) -> cython.void:
        """Fletcher's SRT: tear a block, and do the same to the blocks of its interior."""
        blocks = self.blocks
        self.waiting[0] = first
        height: cython.int = 1
        while height:
            height -= 1
            first = self.waiting[height]
            last = blocks.end[first]
            tear = self._tear_line(first, last)
            if tear < 0:
                continue
            self._exchange(first, tear)
            line = blocks.line[first]
            for at in range(blocks.line_start[line], blocks.line_start[line + 1]):
                if first < blocks.place[blocks.line_crosses[at]] < last:
                    last -= 1
                    self._exchange(last, blocks.place[blocks.line_crosses[at]])
            first += 1
            blocks.split(first, last)
            while first < last:
                self.waiting[height] = first
                height += blocks.end[first] - first > 2
                first = blocks.end[first]

    @cython.cfunc
    def _tear_line(self, first: cython.int, last: cython.int) -> cython.int:
        """The place of the sparsest line; of those, the one with the fullest border.

        It is -1 if the block is dense.
        """
        blocks = self.blocks
        least = self._count(first, last)
        if least == last - first:
            return -1
        best: cython.int = -1
        most: Long = -1
        k: cython.int
        for k in range(first, last):
            if self.count[k] == least:
                border: Long = 0
                line = blocks.line[k]
                for at in range(blocks.line_start[line], blocks.line_start[line + 1]):
                    cross = blocks.line_crosses[at]
                    if first <= blocks.place[cross] < last:
                        border += self.weight[cross] + self.count[blocks.place[cross]]
                if border > most:
                    best, most = k, border
        return best

    @cython.cfunc
    def by_tearing(self, first: cython.int, last: cython.int, whole_lines: bint) -> cython.void:
        """Remove crosses, onto a stack. A line that has none left takes the top one as its pivot.

        SPK1 removes all crosses of the sparsest line at once. Hellerman and Rarick remove the one
        cross that meets most of the sparsest lines.
        """
        blocks, active = self.blocks, self.active
        self._count(first, last)
        for k in range(first, last):
            active.insert(blocks.line[k], self.count[k])
        height: cython.int = 0
        done = first
        while done < last:
            line = active.smallest()
            if active.key[line] == 0:
                active.remove(line)
                height -= 1
                blocks.line[done], blocks.cross[done] = line, self.waiting[height]
                done += 1
                if done % 256 == 0:
                    poll()
            elif whole_lines:
                line = self._heaviest_line(line, first, last)
                for at in range(blocks.line_start[line], blocks.line_start[line + 1]):
                    if first <= blocks.place[blocks.line_crosses[at]] < last:
                        height += self._remove(blocks.line_crosses[at], height)
            else:
                height += self._remove(self._most_met(line, first, last), height)
        for k in range(first, last):
            blocks.place[blocks.cross[k]] = k

    @cython.cfunc
    def _heaviest_line(self, line: cython.int, first: cython.int, last: cython.int) -> cython.int:
        """The line in this one's bucket whose crosses have most entries."""
        blocks, best = self.blocks, line
        most: Long = -1
        for _ in range(MOST_TIES):
            total: Long = 0
            for at in range(blocks.line_start[line], blocks.line_start[line + 1]):
                cross = blocks.line_crosses[at]
                total += self.weight[cross] * (first <= blocks.place[cross] < last)
            if total > most:
                best, most = line, total
            if (line := self.active.next[line]) < 0:
                break
        return best

    @cython.cfunc
    def _most_met(self, head: cython.int, first: cython.int, last: cython.int) -> cython.int:
        """The cross with the largest tally among a bucket's lines; of those, the fullest."""
        blocks, tally = self.blocks, self.blocks.number
        best: cython.int = -1
        for counting in range(2):
            line = head
            for _ in range(MOST_TIES):
                for at in range(blocks.line_start[line], blocks.line_start[line + 1]):
                    cross = blocks.line_crosses[at]
                    if not first <= blocks.place[cross] < last:
                        continue
                    tally[cross] = (tally[cross] + 1) * counting
                    if counting and (best < 0 or tally[cross] > tally[best]):
                        best = cross
                    elif counting and tally[cross] == tally[best]:
                        best = cross if self.weight[cross] > self.weight[best] else best
                if (line := self.active.next[line]) < 0:
                    break
        return best

    @cython.cfunc
    def _remove(self, cross: cython.int, height: cython.int) -> cython.int:
        blocks, active = self.blocks, self.active
        self.waiting[height], blocks.place[cross] = cross, -1
        for at in range(blocks.cross_start[cross], blocks.cross_start[cross + 1]):
            line = blocks.cross_lines[at]
            if (count := active.key[line]) > 0:
                active.remove(line)
                active.insert(line, count - 1)
        return 1

    @cython.cfunc
    def _count(self, first: cython.int, last: cython.int) -> cython.int:
        """Set `count` and `weight` for a block. Returns the least count."""
        blocks = self.blocks
        for k in range(first, last):
            self.weight[blocks.cross[k]] = self.count[k] = 0
        least = last - first
        for k in range(first, last):
            line = blocks.line[k]
            for at in range(blocks.line_start[line], blocks.line_start[line + 1]):
                if first <= blocks.place[blocks.line_crosses[at]] < last:
                    self.count[k] += 1
                    self.weight[blocks.line_crosses[at]] += 1
            least = min(least, self.count[k])
        return least

    @cython.cfunc
    def _exchange(self, one: cython.int, other: cython.int) -> cython.void:
        line, cross = self.blocks.line[one], self.blocks.cross[one]
        self.blocks.put(one, self.blocks.line[other], self.blocks.cross[other])
        self.blocks.put(other, line, cross)
