"""Where the passes of a run are made: on its own threads, or on a cluster."""

from disklp.cluster.parts import can_share
from disklp.cluster.pricer import ClusterPricer
from disklp.common.options import Options
from disklp.common.progress import LimitedProgress
from disklp.transforms.dual import BoxedDual
from disklp.transforms.edits import EditedSource
from disklp.transforms.relaxed import RelaxedSource
from ooc.lp.source import ColumnSource
from ooc.system.interrupts import polling
from ooc.system.processors import default_threads
from ooc.workspace import Workspace
from simplex.plan import Plan
from simplex.sifting.pricing import AmendingPricer, LocalPricer, Pricer


class Pricers:
    """It connects at once, so that a wrong address shows before any work."""

    def __init__(self, options: Options, workspace: Workspace, progress: LimitedProgress) -> None:
        self._options = options
        self._budget = workspace.budget
        self._progress = progress
        self._cluster = None
        if options.scheduler is not None:
            from disklp.cluster.connection import Cluster  # asyncio takes 8 MiB

            with polling(progress.limits.check_time):
                self._cluster = Cluster(options.scheduler)
            workspace.on_close(self._cluster.close)

    def for_source(self, source: ColumnSource, plan: Plan) -> Pricer:
        if isinstance(source, RelaxedSource):  # passes read the given one faster
            return AmendingPricer(self.for_source(source.given, plan), far=source.far)
        cluster, share = self._cluster, plan.passing_bytes()
        if cluster is not None and plan.whole:
            self._progress.notice("the cluster is not used: there are no passes to spread")
        elif cluster is not None and can_share(source):
            self._progress.notice(f"the passes go to the cluster: {cluster.threads()} threads")
            return ClusterPricer(cluster, source, share, self._options.direct_io, self._budget)
        elif cluster is not None:
            self._progress.warning(
                "the passes stay in this process: workers can only share a generated model, or a "
                "store that is neither tall nor edited. `disklp convert` makes a store of a text "
                "file"
            )
        threads = 1 if plan.whole else self._options.threads or default_threads()
        if isinstance(source, BoxedDual):
            return LocalPricer(source.store, share, threads, self._budget)
        if isinstance(source, EditedSource) and source.keeps_structure:  # it stays packed
            pricer = LocalPricer(source.base, share, threads, self._budget, source.added_blocks)
            return AmendingPricer(pricer, edits=source.column_edits())
        return LocalPricer(source, share, threads, self._budget)
