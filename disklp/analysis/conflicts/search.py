"""From an open model to a conflict: a solve, its certificate's support, and the deletion filter."""

import math
import time

import numpy as np

from disklp.analysis.conflicts.conflict import Conflict
from disklp.analysis.conflicts.deletion import FOR_A_VARIABLE, DeletionFilter
from disklp.analysis.conflicts.subsystem import Subsystem, crossed_bounds, subsystem
from disklp.common.options import Options
from disklp.common.progress import Progress
from disklp.io.solution.schema import ROW
from disklp.pipeline.open_model import OpenModel
from disklp.transforms.edits import EditedModel
from ooc.errors import BudgetError, InputError
from ooc.lp.row_source import Model
from ooc.lp.solution import VERDICTS, Status
from ooc.sizes import format_size
from ooc.workspace import Workspace
from simplex.limits import LimitReached

_NONE = np.empty(0, np.int64)


class NoConflict(InputError):
    """The model is feasible, or its solve has ended in another `status` that proves nothing."""

    status = Status.OPTIMAL


def find_conflict(opened: OpenModel, options: Options, progress: Progress) -> Conflict:
    """It solves the model, unless the last solve has a verdict. The time limit is for the whole."""
    deadline = time.monotonic() + (math.inf if options.time_limit is None else options.time_limit)
    result = opened.last.result
    if result is None or result.status not in VERDICTS:
        result = opened.solve(options, progress)
    if result.status != Status.INFEASIBLE:
        is_feasible = result.status in VERDICTS
        refusal = NoConflict(
            "the model is feasible, so it has no conflict"
            if is_feasible
            else f"the model is not known to be infeasible: {result.message}"
        )
        refusal.status = result.status
        raise refusal
    opened.last.drop_simplex()
    model, budget = opened.edited.model, opened.workspace.budget
    home = opened.workspace.part(budget.limit)
    if (crossed := _crossed(model, options.tolerances.widening, home)) is not None:
        return Conflict(crossed, True, opened.given, options)
    assert opened.last.certificate is not None
    rows, y = opened.last.certificate
    with opened.workspace.part() as workspace:
        system = subsystem(model, rows, _NONE, workspace)
        size = len(system.rows) + len(system.columns)
        with budget.hold(FOR_A_VARIABLE * size, f"a conflict among {size:,} rows and columns"):
            inner = OpenModel(opened.given, workspace)
            inner.adopt(system.source)
            deletion = DeletionFilter(system.source, y, inner)
            try:
                is_irreducible = deletion.run(_for_tests(options), deadline, progress)
            except (LimitReached, KeyboardInterrupt):
                progress.notice("the search is stopped: this is the smallest conflict so far")
                is_irreducible = False
            except BudgetError as refusal:
                wanted = f"at least {format_size(refusal.needed)}" if refusal.needed else "more"
                progress.warning(f"--core is too small to reduce the conflict: give {wanted}")
                is_irreducible = False
            inner.last.drop_simplex()
            kept = np.flatnonzero(deletion.members[len(system.columns) :].any(axis=1))
            last = subsystem(deletion.edited().model, kept, _NONE, home)
    found = Subsystem(last.source, system.rows[last.rows], system.columns[last.columns])
    return Conflict(found, is_irreducible, opened.given, options)


def _crossed(model: Model, give: float, home: Workspace) -> Subsystem | None:
    """The conflict of one row or column whose own bounds cross, if there is one."""
    if (found := crossed_bounds(model, give)) is None:
        return None
    if found[0] != ROW:
        return subsystem(model, _NONE, np.array([found[1]]), home)
    system = subsystem(model, np.array([found[1]]), _NONE, home)
    columns, free = np.arange(len(system.columns)), np.full(len(system.columns), np.inf)
    freed = EditedModel.of(system.source, home).with_bounds(False, columns, -free, free)
    return system._replace(source=freed.source)


def _for_tests(options: Options) -> Options:
    """Without presolve, so that each solve ends in a basis that the next can go on from."""
    kept = ("primal_tolerance", "dual_tolerance", "gap_tolerance", "threads", "record_size")
    return Options(no_presolve=True, **{name: getattr(options, name) for name in kept})
