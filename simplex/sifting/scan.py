"""The kernel of a pass: pricing packed blocks, in strips that stay in the fastest cache."""

from collections import deque
from typing import Any

import cython
import numpy as np
from cython import bint, double, p_double
from cython.cimports.libc.math import INFINITY, fabs, isnan
from cython.cimports.libc.stdint import uint64_t
from cython.cimports.libc.string import memcpy
from cython.cimports.ooc.arrays import Bytes, ConstDoubles, ConstLongs, Long
from cython.cimports.ooc.batch import Batch
from cython.cimports.ooc.packed import (
    PLAIN,
    Block,
    PackedBlock,
    double_at,
    integer_at,
    unpack_doubles,
    unpack_starts,
)
from cython.cimports.simplex.sifting.activity import NonbasicActivity, add_term
from cython.cimports.simplex.sifting.arcs import ArcStrip, has_arcs, price_arcs
from cython.cimports.simplex.sifting.candidates import Candidate, CandidateList, bucket_of
from cython.cimports.simplex.sifting.column import (
    default_status,
    drop_far,
    hashed,
    jitter_of,
    score_in_draw,
    uniform,
)
from cython.cimports.simplex.sifting.products import is_even, subtract_even, subtract_products
from cython.cimports.simplex.working_set import FREE, LOWER, UPPER, value_at

from ooc.budget import CoreBudget
from ooc.io.flags import Flags, flag_bytes
from ooc.layout import Layout, octets
from ooc.lp.source import Shape
from simplex.sifting.request import PricingRequest, Tally

STRIP = cython.declare(Long, 512)
# In phase 1 many columns gain alike. Their true costs then break the ties, with this weight.
TIE_BREAK = cython.declare(double, 1e-3)
ROUNDING = cython.declare(double, 1e-9)  # the least share of `chance`, which breaks ties


def fill_with_lots(lots: cython.double[::1]) -> None:
    """Numbers from 0 to 1, the same in every run. NumPy's generators would load 6 MiB of code."""
    row: Long
    for row in range(len(lots)):
        lots[row] = uniform(hashed(row, 1))


@cython.final
@cython.cclass
class Scan:
    """One `Lane` of a pass. What it moves in bulk is committed to `flags` and `activity`.

    A column competes in one of its rows, drawn by lot. Its score is its gain over its largest
    scaled element; in a sample, it is minus its distance times a random number. While it works on
    a batch, it has one of the `lists` to itself.
    """

    lists: Any
    candidate_list: CandidateList
    flags: Any
    activity: NonbasicActivity
    duals: ConstDoubles
    row_scale: ConstDoubles
    inside: ConstLongs
    edited: ConstLongs
    new_cost: ConstDoubles
    new_lower: ConstDoubles
    new_upper: ConstDoubles
    cost_scale: double
    tolerance: double
    jitter: double
    far: double
    chance: double
    nearness: double
    least_cost: double
    draws: bint
    salt: uint64_t
    phase_one: bint
    bulk: bint
    has_own_buckets: bint
    # The batch in hand. Bit `number - origin` of `bits` is a column's flag.
    origin: Long
    cursor: Long  # in `inside`
    next_edit: Long
    flagged: bint
    bits: Bytes
    changes: Bytes
    moves: NonbasicActivity
    moved: Long
    boxed: Long
    boxed_gain: double
    excess: double
    # The strip in hand.
    number: Long
    few_gain: bint  # in the strip before
    none_gain: bint
    is_edited: bint
    start: Long[513]
    cost: double[512]
    lower: double[512]
    upper: double[512]
    reduced: double[512]
    gain: double[512]
    chosen: cython.int[513]

    def __init__(
        self,
        request: PricingRequest,
        lists: deque[CandidateList],
        most_columns: int,
        flags: Flags,
        activity: NonbasicActivity,
        budget: CoreBudget,
    ) -> None:
        self.lists, self.flags, self.activity = lists, flags, activity
        self.duals, self.row_scale, self.inside = request.duals, request.row_scale, request.inside
        self.edited, self.new_cost, self.new_lower, self.new_upper = request.edits
        self.cost_scale, self.tolerance = request.cost_scale, request.tolerance
        self.phase_one, self.bulk = request.phase_one, request.bulk
        self.has_own_buckets = request.candidates >= request.shape.rows
        self.jitter = 0.0 if request.phase_one else request.jitter
        self.far, self.salt = request.far, request.pass_number
        self.chance, self.nearness = request.chance, request.nearness
        self.draws, self.least_cost = request.least_cost is not None, request.least_cost or 0.0
        layout = self.layout(request.shape, most_columns, request.bulk)
        self.bits, self.changes = layout.allocate(budget)
        self.moves = NonbasicActivity(request.shape.rows * request.bulk, budget)

    @staticmethod
    def layout(shape: Shape, most_columns: int, bulk: bool) -> Layout:
        moves = NonbasicActivity.layout(shape.rows * bulk)
        return Layout("the passes", octets(most_columns // 8 + 2, 2), moves)

    @staticmethod
    def most_bytes(shape: Shape, most_columns: int) -> int:
        toggling = most_columns // 8 + 2  # the copy of the bits that `Flags.toggle` makes
        return Scan.layout(shape, most_columns, True).bytes + toggling

    def prepare(self, batch: Batch) -> None:
        span = flag_bytes(batch.first, batch.count)
        self.origin = 8 * span.start
        self.flagged = self.flags.read(batch.first, np.asarray(self.bits)[: span.stop - span.start])
        self.cursor = np.searchsorted(self.inside, batch.first)
        self.next_edit = np.searchsorted(self.edited, batch.first) if len(self.edited) else 0
        self.moved = self.boxed = 0
        self.boxed_gain = self.excess = 0.0

    def work(self, batch: Batch) -> None:
        self.candidate_list = self.lists.pop()
        try:
            with cython.nogil:
                self._scan(batch)
        finally:
            self.lists.append(self.candidate_list)

    def commit(self, batch: Batch) -> Tally:
        if self.moved:
            span = flag_bytes(batch.first, batch.count)
            self.flags.toggle(batch.first, np.asarray(self.changes)[: span.stop - span.start])
            self.activity.add(self.moves.high, self.moves.low)
            self.changes[:] = 0
            self.moves.clear()
        return Tally(self.boxed, self.boxed_gain, self.excess, self.moved)

    @cython.cfunc
    @cython.nogil
    def _scan(self, batch: Batch) -> cython.int:
        block = cython.declare(PackedBlock)
        while batch.next_block(cython.address(block)):
            first: Long = 0
            element: Long = 0
            while first < block.count:
                count = min(STRIP, block.count - first)
                self._strip(cython.address(block), first, count, element)
                first, element = first + count, self.start[count]
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _strip(self, block: Block, first: Long, count: Long, element: Long) -> cython.void:
        self.number = block.first + first
        was_edited: bint = self.is_edited
        self.is_edited = self._has_edit(count)
        if not self.is_edited and self._are_free_arcs(block):
            self._consider_arcs(block, first, count)
            return
        is_plain: bint = not (was_edited or self.is_edited)
        if is_plain and self.none_gain and self._has_no_candidate(block, first, count, element):
            self.start[count] = element + count * block.length.base
            self.cursor = self._inside_end(count)
            return
        unpack_starts(cython.address(block.length), first, count, element, self.start)
        unpack_doubles(cython.address(block.cost), first, count, self.cost)
        # Otherwise the bounds are there already.
        if block.lower.width or block.upper.width or first == 0 or not is_plain:
            unpack_doubles(cython.address(block.lower), first, count, self.lower)
            unpack_doubles(cython.address(block.upper), first, count, self.upper)
            self._apply_edits(count)
            for j in range(count):
                lower, upper = self.lower[j], self.upper[j]
                self.lower[j] = drop_far(lower, upper, self.far)
                self.upper[j] = -drop_far(-upper, -lower, self.far)
        if self.draws:
            self._draw(block, count)
            return
        weight = 0.0 if self.phase_one else self.cost_scale
        for j in range(count):
            self.reduced[j] = weight * self.cost[j]
        duals = cython.cast(p_double, cython.address(self.duals[0]))
        subtract_products(block, self.start, count, duals, self.reduced)
        self._find_gains(block, count)
        end = self._inside_end(count)
        for at in range(self.cursor, end):
            self.gain[self.inside[at] - self.number] = -INFINITY
        self.cursor = end
        least = -INFINITY if self.bulk else 0.0
        chosen: Long = 0
        for j in range(count if self.few_gain else 0):
            if self.gain[j] > least:
                self.chosen[chosen] = j
                chosen += 1
        for j in range(0 if self.few_gain else count):  # without a branch, which would often miss
            self.chosen[chosen] = j
            chosen += self.gain[j] > least
        self.few_gain = 32 * chosen < count
        self.none_gain = chosen == 0
        for k in range(chosen):
            j = self.chosen[k]
            span = self.upper[j] - self.lower[j]
            if self.bulk and span < INFINITY and self.start[j] < self.start[j + 1]:
                self._move_and_sample(block, j, span)
            elif self.gain[j] > 0.0:
                self._consider(block, j, span, False)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _are_free_arcs(self, block: Block) -> bint:
        """Whether a block has only arcs without capacities, and each row has its own candidates."""
        if self.flagged or block.lower.width or block.upper.width:
            return False
        is_free: bint = block.lower.table[0] == 0.0 and block.upper.table[0] >= self.far
        is_usual: bint = self.candidate_list.width >= 2 and not self.bulk
        return is_free and is_usual and has_arcs(block) and self.has_own_buckets

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _consider_arcs(self, block: Block, first: Long, count: Long) -> cython.void:
        strip = cython.declare(ArcStrip)
        strip.block, strip.first, strip.count = block, first, count
        strip.duals = cython.address(self.duals[0])
        strip.weight = 0.0 if self.phase_one else self.cost_scale
        strip.draws, strip.least_cost = self.draws, self.least_cost
        strip.row_scale = cython.address(self.row_scale[0])
        strip.excess = 0.0 if self.phase_one else self.excess
        strip.least = cython.address(self.candidate_list.least[0])
        strip.floor = -self.nearness
        strip.gain, strip.chosen = self.gain, self.chosen
        price_arcs(cython.address(strip))
        end = self._inside_end(count)
        for k in range(end - self.cursor if strip.found else 0):
            self.gain[self.inside[self.cursor + k] - self.number] = -INFINITY
        for k in range(strip.found):
            j = self.chosen[k]
            self.start[j], self.start[j + 1] = 2 * (first + j), 2 * (first + j + 1)
            self.cost[j], self.lower[j], self.upper[j] = block.cost.table[first + j], 0.0, INFINITY
            self.reduced[j] = -self.gain[j]
            if self.draws:
                at = self.start[j] + cython.cast(Long, hashed(self.number + j, self.salt) >> 63)
                row = integer_at(cython.address(block.row), at)
                if self.gain[j] >= self.candidate_list.least[row]:
                    self._offer(block, j, row, self.gain[j], 0.0, LOWER)
            elif self.gain[j] > -INFINITY:
                self._consider(block, j, INFINITY, self.nearness > 0.0)
        self.cursor, self.start[count] = end, 2 * (first + count)
        self.is_edited = True  # so that the next strip unpacks its bounds

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _has_edit(self, count: Long) -> bint:
        at = self.next_edit
        return at < self.edited.shape[0] and self.edited[at] < self.number + count

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _apply_edits(self, count: Long) -> cython.void:
        while self._has_edit(count):
            at = self.next_edit
            j = self.edited[at] - self.number
            self.cost[j] = self.cost[j] if isnan(self.new_cost[at]) else self.new_cost[at]
            self.lower[j] = self.lower[j] if isnan(self.new_lower[at]) else self.new_lower[at]
            self.upper[j] = self.upper[j] if isnan(self.new_upper[at]) else self.new_upper[at]
            self.next_edit += 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _inside_end(self, count: Long) -> Long:
        """Where the working set's columns in this strip end, in `inside`."""
        at = self.cursor
        while at < self.inside.shape[0] and self.inside[at] < self.number + count:
            at += 1
        return at

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _has_no_candidate(self, block: Block, first: Long, count: Long, element: Long) -> bint:
        """A fast test that nothing gains in the commonest strip: even columns, all at zero.

        The bounds are those that the block's first strip has left.
        """
        if first == 0 or self.flagged or self.bulk or block.lower.width or block.upper.width:
            return False
        if block.cost.width != PLAIN or not is_even(block) or self.lower[0] != 0.0:
            return False
        cost, weight = block.cost.table + first, 0.0 if self.phase_one else self.cost_scale
        for j in range(count):
            self.reduced[j] = weight * cost[j]
        duals = cython.cast(p_double, cython.address(self.duals[0]))
        subtract_even(block, element, count, duals, self.reduced)
        for at in range(self.cursor, self._inside_end(count)):
            self.reduced[self.inside[at] - self.number] = 0.0
        signs: uint64_t = 0
        word: uint64_t = 0
        for j in range(count):
            memcpy(cython.address(word), cython.address(self.reduced[j]), 8)
            signs |= word
        return signs >> 63 == 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _find_gains(self, block: Block, count: Long) -> cython.void:
        """Set `gain`: how fast the objective falls as each column moves; -∞ if it cannot."""
        alike: bint = block.lower.width == 0 and block.upper.width == 0 and block.length.base > 0
        alike &= not self.is_edited
        if alike and not self.flagged and self.lower[0] < self.upper[0] and self._status(0) != FREE:
            sign = -1.0 if self._status(0) == LOWER else 1.0
            for j in range(count):
                self.gain[j] = sign * self.reduced[j]
            return
        for j in range(count):
            status, reduced = self._status(j), self.reduced[j]
            gain = fabs(reduced) if status == FREE else (2 * status - LOWER - UPPER) * reduced
            self.gain[j] = gain if self.lower[j] < self.upper[j] else -INFINITY

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _status(self, j: Long) -> cython.int:
        empty: bint = self.start[j] == self.start[j + 1]
        status = default_status(self.lower[j], self.upper[j], self.cost_scale * self.cost[j], empty)
        bit = self.number + j - self.origin
        return status + (self.bits[bit >> 3] >> (bit & 7) & 1) * (LOWER + UPPER - 2 * status)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _consider(self, block: Block, j: Long, span: double, is_lenient: bint) -> cython.void:
        """Offer a column that gains to the list. Most are turned away after one element."""
        gain, length = self.gain[j], self.start[j + 1] - self.start[j]
        bits = hashed(self.number + j, self.salt)
        row: cython.int = 0
        size: double = 1.0
        if length:
            k = self.start[j] + cython.cast(Long, (bits >> 32) * length >> 32)
            row = integer_at(cython.address(block.row), k)
            size = fabs(double_at(cython.address(block.value), k)) * self.row_scale[row]
        if gain <= self.tolerance * size:
            if is_lenient and gain >= self.candidate_list.least[row] * size:
                score = min(gain, 0.0) * (1.0 + ROUNDING) / size - self.tolerance * uniform(bits)
                self._offer(block, j, row, score, 0.0, LOWER)
            return
        cost = self.cost_scale * self.cost[j]
        if span < INFINITY:
            self.boxed += 1
            self.boxed_gain += gain * span
        elif gain > self.excess * cost or cost <= 0.0:
            self.excess = gain / cost if cost > 0.0 else INFINITY
        score = gain
        if self.phase_one:
            score = max(gain - TIE_BREAK * (cost if self.reduced[j] < 0.0 else -cost), 0.5 * gain)
        score *= 1.0 - (self.chance + ROUNDING) * uniform(bits)
        bucket = bucket_of(self.candidate_list, row & ~self.bulk, length)  # odd rows: the sample's
        if score < self.candidate_list.least[bucket] * size:
            return
        size = self._size(block, j)
        if gain > self.tolerance * size:
            self._offer(block, j, bucket, score * (1.0 - ROUNDING) / size, 0.0, self._status(j))

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _draw(self, block: Block, count: Long) -> cython.void:
        """Offer columns by priority sampling. The working set has none of the model's yet."""
        start, least = self.start, cython.address(self.candidate_list.least[0])
        salt, number, floor = self.salt, self.number, self.least_cost
        for j in range(count):
            length, bits = start[j + 1] - start[j], hashed(number + j, salt)
            if length == 0:
                continue
            k = start[j] + cython.cast(Long, (bits >> 32) * length >> 32)
            row = integer_at(cython.address(block.row), k)
            bucket = bucket_of(self.candidate_list, row, length)
            size = fabs(double_at(cython.address(block.value), k)) * self.row_scale[row]
            score = score_in_draw(self.cost_scale * self.cost[j] / size, floor, uniform(bits))
            if score >= least[bucket] and self.lower[j] < self.upper[j]:
                self._offer(block, j, bucket, score, 0.0, self._status(j))

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _move_and_sample(self, block: Block, j: Long, span: double) -> cython.void:
        number, length = self.number + j, self.start[j + 1] - self.start[j]
        status, size = self._status(j), self._size(block, j)
        perturbation = self.jitter * jitter_of(number)
        reduced = self.reduced[j] / size + perturbation
        if (2 * status - LOWER - UPPER) * reduced > self.tolerance:
            self._move(block, j, span if status == LOWER else -span)
            status = LOWER + UPPER - status
        self.boxed_gain -= perturbation * size * value_at(status, self.lower[j], self.upper[j])
        bits = hashed(number, self.salt)
        k = self.start[j] + cython.cast(Long, (bits >> 32) * length >> 32)
        bucket = bucket_of(self.candidate_list, integer_at(cython.address(block.row), k), length)
        distance = (1.0 if self.phase_one else fabs(reduced) + self.tolerance) / (span * size)
        score = -distance * uniform(bits)
        if score > self.candidate_list.runner_up[bucket]:
            self._offer(block, j, bucket, score, distance, status)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _move(self, block: Block, j: Long, step: double) -> cython.void:
        """Flip a column. Each bound goes into the activity, to cancel exactly what was there."""
        bit = self.number + j - self.origin
        self.changes[bit >> 3] |= 1 << (bit & 7)
        self.moved += 1
        self._add_activity(block, j, self.upper[j] if step > 0.0 else -self.upper[j])
        self._add_activity(block, j, -self.lower[j] if step > 0.0 else self.lower[j])

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _add_activity(self, block: Block, j: Long, value: double) -> cython.void:
        if value == 0.0:
            return
        add_term(self.moves, self.moves.rows, self.cost_scale * self.cost[j] * value)
        for k in range(self.start[j], self.start[j + 1]):
            i = integer_at(cython.address(block.row), k)
            element = double_at(cython.address(block.value), k)
            add_term(self.moves, i, self.row_scale[i] * element * value)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _size(self, block: Block, j: Long) -> double:
        """The column's largest element once the rows are scaled, or 1 if it has none."""
        size: double = 0.0
        for k in range(self.start[j], self.start[j + 1]):
            scale = self.row_scale[integer_at(cython.address(block.row), k)]
            size = max(size, fabs(double_at(cython.address(block.value), k)) * scale)
        return size if size > 0.0 else 1.0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _offer(
        self, block: Block, j: Long, bucket: Long, score: double, distance: double, status: Long
    ) -> cython.void:
        new = cython.declare(Candidate)
        new.score, new.distance, new.bucket, new.status = score, distance, bucket, status
        new.cost, new.lower, new.upper = self.cost[j], self.lower[j], self.upper[j]
        new.number, new.length, new.spare = self.number + j, self.start[j + 1] - self.start[j], 0
        offset = self.candidate_list.enter(cython.address(new)) - self.start[j]
        if offset + self.start[j] < 0:
            return
        for k in range(self.start[j], self.start[j + 1]):
            self.candidate_list.row[offset + k] = integer_at(cython.address(block.row), k)
            self.candidate_list.value[offset + k] = double_at(cython.address(block.value), k)
