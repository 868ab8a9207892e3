"""A model's shape and values, its size on disk, and the core and disk that solving it needs."""

import os
from dataclasses import replace
from typing import Any

from disklp.analysis.inspection import likely, no_spill
from disklp.analysis.inspection.interior import Fill, analysed_fill
from disklp.analysis.inspection.survey import survey
from disklp.common.options import Options
from disklp.common.progress import Progress
from disklp.io.models import open_model, spill_if_large
from disklp.io.sizing import reading_bytes, reading_disk_bytes
from disklp.methods.interior import sizing
from disklp.methods.simplex.choices import factor_candidates, leaves_method_open
from disklp.pipeline.fitting import least_core_either_way
from disklp.pipeline.memory_plan import core_with_simplex, solved_shape
from disklp.pipeline.structure import core_for_dual, core_for_network, structure_of
from disklp.transforms.dual import SlackForm
from ooc.io.hdf5 import is_hdf5
from ooc.io.opening import PathLike
from ooc.lp.row_source import Model, RowSource, size_of, stored
from ooc.lp.source import Shape
from ooc.sizes import MIB
from ooc.store.reader import Store
from ooc.system.memory import trim_heap
from ooc.workspace import Workspace

_SMALL_FILES = 12 * MIB  # a work file grows by a MiB at least
_LIKELY = "likely_no_spill_core"
_MARGIN = 2  # the bound is at least so many times the likely budget


def inspect_model(
    path: PathLike, options: Options, workspace: Workspace, progress: Progress
) -> dict[str, Any]:
    model = open_model(path, options, workspace, progress)
    spill_if_large(model, workspace)
    store, found = stored(model), survey(model, workspace.budget, progress)
    assert isinstance(store, Store)
    trim_heap()
    structure = structure_of(model, replace(options, method="auto"), workspace.budget)
    form = structure.slack_form
    fill = None if isinstance(model, RowSource) else analysed_fill(model, workspace, progress)
    needs = _Needs(path, model, fill, workspace)
    least = needs.least(options)
    has_pattern = fill is not None and no_spill.has_pattern(model, options)
    methods = {"simplex": needs.of_simplex(options), "interior": needs.of_interior(options)}
    if structure.is_network:
        methods["network"] = needs.of_network(options)
    if form is not None:
        methods["by_dual"] = needs.of_dual(options, form)
    taken = methods.get("by_dual", methods.get("network"))
    ample = (
        taken["no_spill_core"]
        if taken
        else needs.core(no_spill.no_spill_core(model, options, fill))
    )
    probable = taken[_LIKELY] if taken else _likely_core(options, methods, least)
    return {
        "name": model.name,
        "sense": "maximize" if model.objective.maximize else "minimize",
        **size_of(model),
        "tall": isinstance(model, RowSource),
        "dual_rows": model.columns if isinstance(model, RowSource) else form and form.dual.rows,
        "network": structure.is_network,
        **found,
        "file_bytes": os.path.getsize(path) if os.path.isfile(path) else None,
        "store_bytes": store.size,
        **_budgets(least, probable, ample),
        "no_spill_from": "pattern" if has_pattern else "shape",
        "methods": methods,
    }


def _likely_core(options: Options, methods: dict[str, dict[str, Any]], least: int) -> int:
    """That of the method that the options lead to, where the model has no special structure."""
    simplex, interior = methods["simplex"], methods["interior"][_LIKELY]
    is_alone = least <= interior < simplex["least_core"] and leaves_method_open(options)
    if options.no_crossover or is_alone:
        return int(interior)
    return int(max(simplex[_LIKELY], interior if options.method == "interior" else 0))


def _budgets(least: int, probable: int, ample: int) -> dict[str, Any]:
    bound = max(ample, least, _MARGIN * probable)
    return {
        "least_core": least,
        _LIKELY: probable,
        "no_spill_core_bound": bound,
        "no_spill_core": bound,
    }


class _Needs:
    """The budgets and the disk space of each method, with those of reading the model."""

    def __init__(
        self, path: PathLike, model: Model, fill: Fill | None, workspace: Workspace
    ) -> None:
        self._model, self._fill, self._workspace = model, fill, workspace
        store = stored(model)
        assert isinstance(store, Store)
        self._store_bytes, self._is_text = store.size, not is_hdf5(path)
        self._reading = reading_bytes(path, model, workspace) if self._is_text else 0

    def core(self, solving: int) -> int:
        return self._workspace.fixed_core + max(solving, self._reading)

    def _likely(self, solving: int) -> int:
        """Reading is left out: its figure is for the worst text, and most take far less.

        A text's store stays in core while it takes up to a sixteenth of the budget.
        """
        return self._workspace.fixed_core + solving + (solving // 15 if self._is_text else 0)

    def least(self, options: Options) -> int:
        factor, budget = factor_candidates(options)[0], self._workspace.budget
        return self.core(least_core_either_way(self._model, options, factor, budget))

    def of_simplex(self, given: Options) -> dict[str, Any]:
        model, fill = self._model, self._fill
        options = (
            replace(given, method="auto") if given.method in ("interior", "network") else given
        )
        least = self.core(core_with_simplex(model, options, factor_candidates(options)[0]))
        ample = self.core(no_spill.simplex_no_spill_core(model, options, fill))
        probable = self._likely(likely.simplex_core(model, options, fill))
        disk = self._disk(no_spill.simplex_disk_bytes(model, options, fill))
        return _budgets(least, probable, ample) | {"disk_bytes": disk}

    def of_network(self, options: Options) -> dict[str, Any]:
        source = stored(self._model)
        least = self.core(core_for_network(source, options, factor_candidates(options)[0]))
        ample = self.core(no_spill.network_no_spill_core(source, options))
        disk = self._disk(source.shape.columns // 8)
        probable = self._likely(likely.network_core(source, options))
        return _budgets(least, probable, ample) | {"disk_bytes": disk}

    def of_dual(self, options: Options, form: SlackForm) -> dict[str, Any]:
        """Of a model with slack-like columns. Its kept columns are on disk up to twice more."""
        source, factor = stored(self._model), factor_candidates(options)[0]
        stages = core_for_dual(source, form, options, factor, budget := self._workspace.budget)
        least = self.core(stages)
        probable = self._likely(max(stages, likely.dual_core(form, options, budget)))
        ample = least + no_spill.dual_no_spill_core(form.dual, options)
        disk = self._disk(24 * source.shape.nonzeros + 120 * source.shape.rows)
        return _budgets(least, probable, ample) | {"disk_bytes": disk}

    def of_interior(self, given: Options) -> dict[str, Any]:
        """Those of `--method interior --no-crossover`."""
        model, fill, shape = self._model, self._fill, solved_shape(self._model)
        options = replace(given, method="interior", no_crossover=True)
        least = self.least(options)
        ample = self.core(no_spill.interior_no_spill_core(model, options, fill))
        if isinstance(model, RowSource):  # its dual is solved, so a basis must be found
            ample = self.core(no_spill.no_spill_core(model, options, fill))
            nonzeros = model.transposed.shape.nonzeros + model.columns
            columns = model.rows + model.columns
            shape = Shape(shape.rows, columns, nonzeros, shape.longest_column, shape.basis_elements)
            iterating = sizing.in_core_bytes(shape, no_spill.kkt_factor_elements(shape, fill))
            probable = max(iterating, likely.simplex_core(model, options, fill))
        else:
            probable = likely.interior_core(model, fill)
        elements = no_spill.kkt_factor_elements(shape, fill)
        return _budgets(least, self._likely(probable), ample) | {
            "disk_bytes": self._disk(sizing.disk_bytes(shape, elements)),
            "system": fill and fill.system,
            "dense_columns": fill and fill.dense_columns,
            "elements": fill and fill.elements,
        }

    def _disk(self, method: int) -> int:
        """The most that the work files take. A result keeps a copy of the names, and the point."""
        size = size_of(self._model)
        result = self._store_bytes + 24 * size["columns"]
        if not self._is_text:
            return _SMALL_FILES + method + result
        reading = reading_disk_bytes(self._model, self._store_bytes)
        return _SMALL_FILES + max(reading, self._store_bytes + method + result)
