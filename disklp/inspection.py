"""A model's shape, and the core that solving it needs."""

from typing import Any

from disklp.budgeting import least_core
from disklp.choices import factor_candidates
from disklp.formats.mps import reading_core
from disklp.models import open_model
from disklp.options import Options
from disklp.progress import Progress
from ooc.hdf5 import is_hdf5
from ooc.opening import PathLike
from ooc.workspace import Workspace


def inspect_model(
    path: PathLike, options: Options, workspace: Workspace, progress: Progress
) -> dict[str, Any]:
    source = open_model(path, options, workspace, progress)
    shape, factor = source.shape, factor_candidates(options)[0]
    reading = 0 if is_hdf5(path) else reading_core(path, source, workspace)
    return {
        "name": source.name,
        "sense": "maximize" if source.objective.maximize else "minimize",
        "rows": shape.rows,
        "columns": shape.columns,
        "nonzeros": shape.nonzeros,
        "longest_column": shape.longest_column,
        "least_core": max(least_core(source, options, factor), reading),
    }
