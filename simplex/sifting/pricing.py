"""Pricers, which make a pass: the interface, and the one that uses this process's threads."""

from collections import deque
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, replace
from typing import Any, Protocol

from ooc.batch import BlockFeed
from ooc.budget import CoreBudget
from ooc.io.flags import Flags
from ooc.lp.source import ColumnBlock, ColumnSource
from ooc.sizes import MIB
from ooc.store.reader import Store
from ooc.sweep import Feed, sweep
from simplex.sifting.activity import NonbasicActivity
from simplex.sifting.candidates import CandidateList
from simplex.sifting.request import PricingRequest, Tally
from simplex.sifting.scan import Scan

READ_SIZE = 2 * MIB  # larger reads are no faster, and leave the processor's cache
_READS_IN_A_SHARE = 6

Tick = Callable[[], None]  # is called often during a pass, and may raise to end it


@dataclass
class PricingResult:
    """The output of a pass: its best columns, and its totals."""

    candidate_list: CandidateList
    tally: Tally


class Pricer(Protocol):
    def price(
        self, request: PricingRequest, flags: Flags, activity: NonbasicActivity, tick: Tick
    ) -> PricingResult:
        """Make one pass. If `tick` raises, `flags` and `activity` still agree."""


class LocalPricer:
    """A `Pricer` that takes up to `share` bytes beyond one lane and the source's buffers.

    `added` makes a pass over further columns, which follow the source's.
    """

    def __init__(
        self,
        source: ColumnSource,
        share: int,
        threads: int,
        budget: CoreBudget,
        added: Callable[[], Iterator[ColumnBlock]] | None = None,
    ) -> None:
        self._source = source
        self._added = added
        self._share = share
        self._threads = threads
        self._budget = budget

    def price(
        self, request: PricingRequest, flags: Flags, activity: NonbasicActivity, tick: Tick
    ) -> PricingResult:
        read_size = min(self._share // _READS_IN_A_SHARE, READ_SIZE)
        with self._feed(read_size) as feed:
            lane = Scan.most_bytes(request.shape, feed.most_columns) + feed.batch_bytes
            listing = CandidateList.layout(request.shape, request.candidates).bytes
            # Each thread has a list. A second lane comes first, since it lets the reading go on.
            spare = self._share - read_size
            threads = min(self._threads, 1 + max(spare - lane, 0) // (lane + listing))
            # With two lanes more than threads, neither the reading nor the pricing waits.
            lanes = min(threads + 2, 1 + (spare - (threads - 1) * listing) // lane)
            width, added = (lanes, threads), self._added and self._added()
            return price_feed(feed, request, flags, activity, width, self._budget, tick, added)

    def _feed(self, read_size: int) -> AbstractContextManager[Feed]:
        if isinstance(self._source, Store):
            return self._source.feed(read_size)
        return nullcontext(BlockFeed(self._source.blocks()))


class AmendingPricer:
    """A `Pricer` for a model with other costs or bounds, by one that reads the model as stored.

    `amendments` are fields of the request: `far` or `edits`.
    """

    def __init__(self, pricer: Pricer, **amendments: Any) -> None:
        self._pricer, self._amendments = pricer, amendments

    def price(
        self, request: PricingRequest, flags: Flags, activity: NonbasicActivity, tick: Tick
    ) -> PricingResult:
        return self._pricer.price(replace(request, **self._amendments), flags, activity, tick)


def price_feed(
    feed: Feed,
    request: PricingRequest,
    flags: Flags,
    activity: NonbasicActivity,
    width: tuple[int, int],
    budget: CoreBudget,
    tick: Tick = lambda: None,
    added: Iterator[ColumnBlock] | None = None,
) -> PricingResult:
    """Make a pass, or a part of one, and go on with any `added` columns.

    `width` is the most lanes and threads.
    """
    count = min(width[0], feed.most_lanes)
    most = max(feed.most_columns, 0 if added is None else request.shape.block_columns)
    threads = min(width[1], count)
    lists = deque(CandidateList(request.shape, request.candidates, budget) for _ in range(threads))
    lanes = [Scan(request, lists, most, flags, activity, budget) for _ in range(count)]
    priced = PricingResult(lists[0], Tally())

    def report(tally: Tally) -> None:
        priced.tally += tally
        tick()

    sweep(feed, lanes, threads, report)
    if added is not None:
        sweep(BlockFeed(added), lanes[:1], 1, report)
    for other in lists:
        if other is not priced.candidate_list:
            priced.candidate_list.absorb(other.entries())
    return priced
