"""A pass, cut into jobs for the workers of a cluster."""

import dataclasses
from collections import deque
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

import disklp
from disklp.cluster.parts import share
from disklp.cluster.task import PartResult, PricingJob, price_parts, unpack_model
from ooc.budget import CoreBudget
from ooc.errors import ClusterError
from ooc.io.flags import Flags, flag_bytes
from ooc.lp.source import ColumnSource
from simplex.sifting.activity import NonbasicActivity
from simplex.sifting.candidates import CandidateList
from simplex.sifting.pricing import PricingResult
from simplex.sifting.request import PricingRequest, Tally

if TYPE_CHECKING:
    from disklp.cluster.connection import Cluster

_JOBS_FOR_A_THREAD = 4  # so that a slow or lost worker holds up little
_AHEAD = 2  # jobs for each thread that are out at once
_FLAG_COPIES = 4  # of one job's bits, while it is sent or taken back


class ClusterPricer:
    """The `Pricer` on a cluster. Results wait on the workers, and are fetched singly, in order."""

    def __init__(
        self, cluster: "Cluster", source: ColumnSource, share: int, direct: bool, budget: CoreBudget
    ) -> None:
        self._cluster = cluster
        self._source = source
        self._share = share + source.pass_bytes() // 2
        self._direct = direct
        self._budget = budget
        self._model: Any = None  # the task that holds it

    def price(
        self,
        request: PricingRequest,
        flags: Flags,
        activity: NonbasicActivity,
        tick: Callable[[], None],
    ) -> PricingResult:
        cluster = self._cluster
        if self._model is None:
            self._send_model()
        threads = max(cluster.threads(), 1)
        candidates = CandidateList(request.shape, request.candidates, self._budget)
        priced = PricingResult(candidates, Tally())
        out: deque[tuple[int, Any]] = deque()

        def take_oldest() -> None:
            first, task = out.popleft()
            result: PartResult = cluster.result(task, tick)
            priced.candidate_list.absorb(result.entries)
            priced.tally += result.tally
            if result.moves is not None:
                flags.toggle(first, result.moves[0])
                activity.add(*result.moves[1:])
            tick()

        with self._budget.hold(min(self._share, self._budget.available), "the passes"):
            for job in self._jobs(request, flags, _JOBS_FOR_A_THREAD * threads):
                out.append((job.first, cluster.submit(price_parts, self._model, job)))
                if len(out) >= _AHEAD * threads:
                    take_oldest()
            while out:
                take_oldest()
        return priced

    def _send_model(self) -> None:
        import cloudpickle

        model = share(self._source)
        self._cuts = np.asarray(model.cuts)
        try:
            pickled = cloudpickle.dumps(model)
        except Exception as error:
            raise ClusterError(
                f"the model's function cannot be sent to the workers ({error}): let it open files "
                "and connections itself, and refer only to what can be pickled"
            ) from error
        self._model = self._cluster.submit(unpack_model, disklp.__version__, pickled)

    def _jobs(self, request: PricingRequest, flags: Flags, wanted: int) -> Iterator[PricingJob]:
        cuts, done = self._cuts, 0
        most = min(-(-request.shape.columns // wanted), 8 * self._share // (2 * _FLAG_COPIES))
        while done < len(cuts) - 1:
            stop = max(int(cuts.searchsorted(cuts[done] + most, "right")) - 1, done + 1)
            first, end = int(cuts[done]), int(cuts[stop])
            span = flag_bytes(first, end - first)
            bits = np.empty(span.stop - span.start, np.uint8)
            inside = request.inside[slice(*request.inside.searchsorted((first, end)))]
            yield PricingJob(
                range(done, stop),
                dataclasses.replace(request, inside=inside),
                first,
                len(bits),
                bits if flags.read(first, bits) else None,
                self._direct,
            )
            done = stop
