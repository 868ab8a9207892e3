"""A model's shape and values, its size on disk, and the core that solving it needs."""

import os
from typing import Any

from disklp.analysis.inspection.no_spill import no_spill_core
from disklp.analysis.inspection.survey import survey
from disklp.common.options import Options
from disklp.common.progress import Progress
from disklp.io.models import open_model, spill_if_large
from disklp.io.sizing import reading_bytes
from disklp.methods.simplex.choices import factor_candidates
from disklp.pipeline.memory_plan import least_core
from ooc.io.hdf5 import is_hdf5
from ooc.io.opening import PathLike
from ooc.lp.row_source import RowSource, size_of, stored
from ooc.store.reader import Store
from ooc.workspace import Workspace


def inspect_model(
    path: PathLike, options: Options, workspace: Workspace, progress: Progress
) -> dict[str, Any]:
    model = open_model(path, options, workspace, progress)
    spill_if_large(model, workspace)
    factor, store = factor_candidates(options)[0], stored(model)
    reading = 0 if is_hdf5(path) else reading_bytes(path, model, workspace)
    least = workspace.fixed_core + max(least_core(model, options, factor), reading)
    found = survey(model, workspace.budget, progress)
    no_spill, analysed = no_spill_core(model, options, workspace, progress)
    assert isinstance(store, Store)
    return {
        "name": model.name,
        "sense": "maximize" if model.objective.maximize else "minimize",
        **size_of(model),
        "tall": isinstance(model, RowSource),
        **found,
        "file_bytes": os.path.getsize(path) if os.path.isfile(path) else None,
        "store_bytes": store.size,
        "least_core": least,
        "no_spill_core": max(no_spill, least),
        "no_spill_from": "pattern" if analysed else "shape",
    }
