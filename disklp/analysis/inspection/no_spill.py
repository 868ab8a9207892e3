"""The budget at which a solve writes no factor file, and makes no pass for want of core.

No factor is known before its basis is. The Cholesky factor of AAᵀ has room for that of any BBᵀ, and
an LU factor seldom has twice its elements, so that is taken as the measure of all of them.
"""

import math

from disklp.common.options import Options
from disklp.common.progress import Progress
from disklp.methods.interior.kkt.analysis import estimate_kkt
from disklp.methods.interior.sizing import in_core_bytes
from disklp.methods.simplex.choices import factor_candidates, sifts
from disklp.pipeline.memory_plan import bytes_with_presolve, reserved_bytes, solved_shape
from disklp.results.advice import BYTES_FOR_AN_ELEMENT
from ooc.errors import BudgetError
from ooc.lp.row_source import Model, RowSource
from ooc.lp.source import ColumnSource, Shape
from ooc.workspace import Workspace
from simplex.limits import Limits
from simplex.loading import ScaledModel
from simplex.plan import least_plan, roomy_plan

_LEAST_SHARE = 256 << 10
_MOST_ANALYSED = 20_000_000  # nonzeros: beyond them the ordering would take minutes
_FILL = 4  # without the pattern: times the basis's elements, and the root of its rows


def no_spill_core(
    model: Model, options: Options, workspace: Workspace, progress: Progress
) -> tuple[int, bool]:
    """The budget, and whether there was room to find the fill from the pattern."""
    factors, fill = factor_candidates(options), None
    shape, beside = solved_shape(model), reserved_bytes(model, options)
    if isinstance(model, RowSource):
        beside += model.cost.nbytes
    elif not sifts(shape, options):
        beside = bytes_with_presolve(model, options, factors[0])
        fill = _fill(model, workspace, progress)
    guess = _FILL * shape.basis_elements * math.isqrt(shape.rows)
    elements = min(shape.basis_elements + 2 * (guess if fill is None else fill), shape.rows**2)
    share = BYTES_FOR_AN_ELEMENT * (elements + _updates(shape, elements)) + _LEAST_SHARE
    least = least_plan(shape, factors)
    working = roomy_plan(least, sifts(shape, options)).most_bytes - least.most_bytes
    if sifts(shape, options):
        share *= 2  # the passes take as much
    needed = max(least.most_bytes + working + max(working, share), 2 * least.most_bytes)
    if not sifts(shape, options):
        needed = max(needed, in_core_bytes(shape, elements // 2))
    return workspace.fixed_core + beside + needed, fill is not None


def _updates(shape: Shape, elements: int) -> int:
    """They may add elements until they have cost as much as a reinversion."""
    return elements + 10 * shape.rows


def _fill(source: ColumnSource, workspace: Workspace, progress: Progress) -> int | None:
    shape, budget = source.shape, workspace.budget
    if shape.nonzeros > _MOST_ANALYSED:
        return None
    progress.update("surveying", "ordering the rows")
    try:
        model = ScaledModel(source, Limits(), budget)
        if model.crossed or not shape.rows:
            return 0
    except BudgetError:
        return None
    estimate = estimate_kkt(model, workspace)
    return None if estimate is None else estimate[1]
