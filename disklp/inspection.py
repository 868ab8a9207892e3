"""A model's shape, and the core that solving it needs."""

from typing import Any

import numpy as np

from disklp.budgeting import least_core
from disklp.choices import factor_candidates
from disklp.formats.sizing import reading_core
from disklp.models import open_model
from disklp.options import Options
from disklp.progress import Progress
from ooc.hdf5 import is_hdf5
from ooc.opening import PathLike
from ooc.row_source import Model, RowSource, size_of
from ooc.workspace import Workspace


def inspect_model(
    path: PathLike, options: Options, workspace: Workspace, progress: Progress
) -> dict[str, Any]:
    source = open_model(path, options, workspace, progress)
    factor = factor_candidates(options)[0]
    reading = 0 if is_hdf5(path) else reading_core(path, source, workspace)
    return {
        "name": source.name,
        "sense": "maximize" if source.objective.maximize else "minimize",
        **size_of(source),
        "longest_column": _longest_column(source, workspace),
        "tall": isinstance(source, RowSource),
        "least_core": max(least_core(source, options, factor), reading),
    }


def _longest_column(model: Model, workspace: Workspace) -> int:
    if not isinstance(model, RowSource):
        return model.shape.longest_column
    lengths = workspace.budget.take(model.columns, np.int64, "the lengths of the columns")
    for block in model.transposed.blocks():
        np.add.at(lengths, block.row, 1)
    return int(lengths.max(initial=0))
