"""The likely no-spill budget: the least in which the memory plan gives each holder enough.

The plan is the solve's own. The size of the basis factor is a guess, and so is the share of the
model that presolve leaves. All figures are beyond the workspace's fixed part.
"""

import math
from bisect import bisect_left

from disklp.analysis.inspection.interior import Fill
from disklp.analysis.inspection.no_spill import has_pattern, kkt_factor_elements
from disklp.common.options import Options
from disklp.methods.interior.sizing import in_core_bytes
from disklp.methods.simplex.choices import factor_candidates, sifts
from disklp.pipeline.memory_plan import core_with_simplex, reserved_bytes, solved_shape
from disklp.pipeline.structure import bytes_beside_dual
from disklp.results.advice import BYTES_FOR_AN_ELEMENT
from disklp.transforms.dual import SlackForm
from factor.settings import FactorSettings
from ooc.budget import CoreBudget
from ooc.lp.row_source import Model, RowSource
from ooc.lp.source import ColumnSource, Shape
from simplex.plan import least_plan, plan_for, roomy_plan

_USUAL_FILL = 3  # times the basis's elements, where the pattern has not been analysed
_WITH_UPDATES = 1.25  # a factor's peak, over the mean in `_basis_factor_elements`
_LEFT_BY_PRESOLVE = 0.65  # as a rule; a model that keeps all is still within a factor of two
_FILLING_LENGTH = 3  # a basis of shorter columns is nearly triangular, however AAᵀ fills in
_LARGEST = 1 << 62


def simplex_core(model: Model, options: Options, fill: Fill | None) -> int:
    shape, known = solved_shape(model), fill if has_pattern(model, options) else None
    is_presolved = not (
        options.no_presolve or isinstance(model, RowSource) or sifts(shape, options)
    )
    needed = _simplex_bytes(shape, options, known, _LEFT_BY_PRESOLVE if is_presolved else 1.0)
    needed += reserved_bytes(model, options)
    if isinstance(model, RowSource):
        return int(needed + model.cost.nbytes)
    return max(needed, core_with_simplex(model, options, factor_candidates(options)[0]))


def network_core(source: ColumnSource, options: Options) -> int:
    return _planned_bytes(source.shape, options, (), 0) + reserved_bytes(source, options)


def dual_core(form: SlackForm, options: Options, budget: CoreBudget) -> int:
    """Of the stage that solves the dual of a model with slack-like columns."""
    beside = bytes_beside_dual(form, options, budget) + form.held_bytes()
    return _simplex_bytes(form.dual, options, None) + beside


def interior_core(source: ColumnSource, fill: Fill | None) -> int:
    """Of the interior point alone. It iterates in the room of the check."""
    needed = in_core_bytes(source.shape, kkt_factor_elements(source.shape, fill))
    return needed + source.pass_bytes()


def _simplex_bytes(shape: Shape, options: Options, fill: Fill | None, left: float = 1.0) -> int:
    """For this share of the model."""
    share = int(left * BYTES_FOR_AN_ELEMENT * _basis_factor_elements(shape, fill))
    sizes = shape.rows, shape.columns, shape.nonzeros, shape.basis_elements
    rows, columns, nonzeros, basis = (math.ceil(left * size) for size in sizes)
    part = Shape(rows, columns, nonzeros, min(shape.longest_column, rows), basis)
    return _planned_bytes(part, options, factor_candidates(options)[:1], share)


def _planned_bytes(
    shape: Shape, options: Options, factors: tuple[FactorSettings, ...], share: int
) -> int:
    """The least bytes whose plan has the largest working set, and this `share` for the factor."""
    least, sift = least_plan(shape, factors), sifts(shape, options)
    columns = roomy_plan(least, sift).columns

    def is_enough(available: int) -> bool:
        plan = plan_for(least, available, None, sift)
        return plan.columns >= columns and plan.factor_core >= share

    return bisect_left(range(_LARGEST), True, least.most_bytes, key=is_enough)


def _basis_factor_elements(shape: Shape, fill: Fill | None) -> int:
    """At its peak: by a geometric mean of a basis with no fill, and one with all that of AAᵀ."""
    basis = shape.basis_elements
    filled = _USUAL_FILL * basis if fill is None else max(fill.elements - shape.nonzeros, 0)
    length = shape.nonzeros / max(shape.columns, 1)
    weight = 0.5 * min(max(length - 1, 0) / (_FILLING_LENGTH - 1), 1)
    mean = basis ** (1 - weight) * (basis + filled) ** weight
    return int(_WITH_UPDATES * min(mean, 2 * shape.rows**2))
