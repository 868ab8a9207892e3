"""Who makes a pass: the threads of this process, or whatever else keeps the same contract."""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, replace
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

READ_SIZE = 8 * MIB  # larger reads are no faster
_READS_IN_A_SHARE = 6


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
        read_size = min(self._share // _READS_IN_A_SHARE, READ_SIZE)
        with self._feed(read_size) as feed:
            each = Scan.core(terms.shape, terms.candidates, feed.most_columns) + feed.batch_core
            # With two lanes more than threads, neither the reading nor the pricing waits.
            lanes = min(self._threads + 2, 1 + (self._share - read_size) // each)
            return price_feed(feed, terms, flags, fold, (lanes, self._threads), self._budget, tick)

    def _feed(self, read_size: int) -> AbstractContextManager[Feed]:
        if isinstance(self._source, Store):
            return self._source.feed(read_size)
        return nullcontext(BlockFeed(self._source.blocks()))


class RelaxingPricer:
    """A `Pricer` for a relaxed source, whose passes another one makes over the given source."""

    def __init__(self, pricer: Pricer, far: float) -> None:
        self._pricer, self._far = pricer, far

    def price(self, terms: Terms, flags: Flags, fold: Fold, tick: Callable[[], None]) -> Findings:
        return self._pricer.price(replace(terms, far=self._far), flags, fold, tick)


def price_feed(
    feed: Feed,
    terms: Terms,
    flags: Flags,
    fold: Fold,
    width: tuple[int, int],
    budget: CoreBudget,
    tick: Callable[[], None] = lambda: None,
) -> Findings:
    """A pass, or a part of one. `width` is the most lanes and threads."""
    count = min(width[0], feed.most_lanes)
    lanes = [Scan(terms, feed.most_columns, flags, fold, budget) for _ in range(count)]
    findings = Findings(lanes[0].shortlist, Tally())

    def report(tally: Tally) -> None:
        findings.tally += tally
        tick()

    sweep(feed, lanes, width[1], report)
    for lane in lanes[1:]:
        findings.shortlist.absorb(lane.shortlist.entries())
    return findings
