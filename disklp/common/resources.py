"""From a run's options to its workspace."""

from disklp.common.options import Options
from disklp.common.progress import Progress
from ooc.workspace import Workspace


def new_workspace(options: Options, progress: Progress) -> Workspace:
    resources = options.core, options.scratch, options.keep_scratch, options.direct_io
    return Workspace(*resources, progress.notice, progress.warning)
