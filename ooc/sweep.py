"""One pass over a source on several threads, with a result that does not depend on how many.

The calling thread reads batches in order, ahead of the threads that work on them, and takes up
what they made in the same order. It alone touches files, the budget and signals.
"""

import itertools
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, Protocol

from ooc.batch import Batch
from ooc.errors import BudgetError


class Feed(Protocol):
    """The source of one pass, in batches. Where they end does not depend on the number of lanes."""

    most_lanes: int  # batches that can be valid at once
    most_columns: int  # in a batch
    batch_bytes: int

    def new_batch(self) -> Any: ...

    def fill(self, batch: Any) -> bool:
        """Put the next columns in one of this feed's batches. False at the end."""


class Lane(Protocol):
    """A worker of a pass. It has one batch at a time, in increasing order."""

    def prepare(self, batch: Batch) -> None: ...

    def work(self, batch: Batch) -> None:
        """Process a batch, beside the other lanes: it may change only what is this lane's own."""

    def commit(self, batch: Batch) -> Any: ...


def sweep(feed: Feed, lanes: Sequence[Lane], threads: int, report: Callable[[Any], None]) -> None:
    """Make the pass. `report` is given what each `commit` returns, and may raise to end it."""
    batches = [feed.new_batch() for _ in lanes]
    if len(lanes) == 1:
        while feed.fill(batches[0]):
            lanes[0].prepare(batches[0])
            lanes[0].work(batches[0])
            report(lanes[0].commit(batches[0]))
        return
    busy: deque[tuple[Future[None], Lane, Batch]] = deque()

    def finish_oldest() -> None:
        future, lane, batch = busy.popleft()
        future.result()
        report(lane.commit(batch))

    with ThreadPoolExecutor(threads, "disklp") as pool:
        for lane, batch in itertools.cycle(zip(lanes, batches, strict=True)):
            if len(busy) == len(lanes):
                finish_oldest()
            if not feed.fill(batch):
                break
            lane.prepare(batch)
            try:
                busy.append((pool.submit(lane.work, batch), lane, batch))
            except RuntimeError as error:  # there is no memory for a stack, or a limit on threads
                raise BudgetError(
                    f"the system refuses a thread ({error}): give fewer --threads"
                ) from None
        while busy:
            finish_oldest()
