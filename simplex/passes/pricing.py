"""Who makes a pass: the threads of this process, or whatever else keeps the same contract."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from ooc.batch import BlockFeed
from ooc.budget import CoreBudget
from ooc.flags import Flags
from ooc.sizes import MIB
from ooc.source import ColumnSource
from ooc.store.reader import Store
from ooc.sweep import Feed, sweep
from simplex.passes.fold import Fold
from simplex.passes.scan import Scan
from simplex.passes.shortlist import Shortlist
from simplex.passes.terms import Tally, Terms

READ_SIZE = 2 * MIB  # larger reads are no faster
_READS_IN_A_SHARE = 8


@dataclass
class Findings:
    shortlist: Shortlist
    tally: Tally


class Pricer(Protocol):
    def price(self, terms: Terms, flags: Flags, fold: Fold, tick: Callable[[], None]) -> Findings:
        """One pass. `tick` is called often, and may raise: `flags` and `fold` then still agree."""


class LocalPricer:
    """A `Pricer` that takes up to `share` bytes more than one lane and the source's `pass_core`."""

    def __init__(self, source: ColumnSource, share: int, threads: int, budget: CoreBudget) -> None:
        self._source = source
        self._share = share
        self._threads = threads
        self._budget = budget

    def price(self, terms: Terms, flags: Flags, fold: Fold, tick: Callable[[], None]) -> Findings:
        if not isinstance(self._source, Store):
            return self.price_feed(BlockFeed(self._source.blocks()), terms, flags, fold, tick)
        with self._source.feed(self.read_size) as feed:
            return self.price_feed(feed, terms, flags, fold, tick)

    @property
    def read_size(self) -> int:
        return min(self._share // _READS_IN_A_SHARE, READ_SIZE)

    def price_feed(
        self, feed: Feed, terms: Terms, flags: Flags, fold: Fold, tick: Callable[[], None]
    ) -> Findings:
        each = Scan.core(terms.shape, terms.candidates, feed.most_columns) + feed.batch_core
        affordable = 1 + (self._share - self.read_size) // each
        lanes = [  # with two more than there are threads, neither reading nor pricing waits
            Scan(terms, feed.most_columns, flags, fold, self._budget)
            for _ in range(min(self._threads + 2, feed.most_lanes, affordable))
        ]
        findings = Findings(lanes[0].shortlist, Tally())

        def report(tally: Tally) -> None:
            findings.tally += tally
            tick()

        sweep(feed, lanes, self._threads, report)
        for lane in lanes[1:]:
            findings.shortlist.absorb(lane.shortlist.entries())
        return findings
