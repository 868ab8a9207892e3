"""A bound on the budget at which a solve writes no factor file and makes no needless pass.

No basis factor is known before its basis is. The interior point's factor has room for that of any
BBᵀ, and an LU factor seldom has twice its elements, so that is taken as the measure of all of them.
"""

import math

from disklp.analysis.inspection.interior import Fill
from disklp.common.options import Options
from disklp.methods.interior.sizing import in_core_bytes
from disklp.methods.simplex.choices import factor_candidates, sifts
from disklp.pipeline.memory_plan import bytes_with_presolve, reserved_bytes, solved_shape
from disklp.results.advice import BYTES_FOR_AN_ELEMENT
from ooc.lp.row_source import Model, RowSource
from ooc.lp.source import ColumnSource, Shape
from simplex.plan import least_plan, roomy_plan

_LEAST_SHARE = 256 << 10
_FILL = 4  # without the pattern: times the basis's elements, and the root of its rows
_ON_DISK = 24  # bytes for an element of a basis factor, which is there twice while it is rewritten


def has_pattern(model: Model, options: Options) -> bool:
    """Whether the simplex's factor is foretold from the pattern: not for a wide or a tall model."""
    return not isinstance(model, RowSource) and not sifts(model.shape, options)


def no_spill_core(model: Model, options: Options, fill: Fill | None) -> int:
    """The budget for whichever method the options lead to, beyond the workspace's fixed part."""
    needed = simplex_no_spill_core(model, options, fill)
    if sifts(solved_shape(model), options):
        return needed
    return max(needed, interior_no_spill_core(model, options, fill))


def simplex_no_spill_core(model: Model, options: Options, fill: Fill | None) -> int:
    elements = _basis_factor_elements(model, options, fill)
    return _reserved(model, options) + _simplex_bytes(solved_shape(model), elements, options)


def dual_no_spill_core(shape: Shape, options: Options) -> int:
    """What the simplex takes on the dual of a model with slack-like columns."""
    return _simplex_bytes(shape, 2 * shape.rows**2 + 10 * shape.rows, options)


def network_no_spill_core(source: ColumnSource, options: Options) -> int:
    plan = roomy_plan(least_plan(source.shape, ()), sifts(source.shape, options))
    return reserved_bytes(source, options) + 9 * plan.most_bytes // 8  # with the passes' share


def _simplex_bytes(shape: Shape, elements: int, options: Options) -> int:
    factors = factor_candidates(options)
    share = BYTES_FOR_AN_ELEMENT * elements + _LEAST_SHARE
    least = least_plan(shape, factors)
    working = roomy_plan(least, sifts(shape, options)).most_bytes - least.most_bytes
    if sifts(shape, options):
        share *= 2  # the passes take as much
    return max(least.most_bytes + working + max(working, share), 2 * least.most_bytes)


def interior_no_spill_core(model: Model, options: Options, fill: Fill | None) -> int:
    shape = solved_shape(model)
    return _reserved(model, options) + in_core_bytes(shape, kkt_factor_elements(shape, fill))


def simplex_disk_bytes(model: Model, options: Options, fill: Fill | None) -> int:
    """The most that its factor's files are likely to take, and the flags of the columns."""
    return _ON_DISK * _basis_factor_elements(model, options, fill) + solved_shape(model).columns


def kkt_factor_elements(shape: Shape, fill: Fill | None) -> int:
    if fill is not None:
        return fill.elements
    return shape.nonzeros + min(_guess(shape), shape.rows**2 // 2)


def _basis_factor_elements(model: Model, options: Options, fill: Fill | None) -> int:
    """With those of updates, which go on until they have cost as much as a reinversion."""
    shape = solved_shape(model)
    filled = fill.elements if fill is not None and has_pattern(model, options) else _guess(shape)
    return 2 * min(shape.basis_elements + 2 * filled, shape.rows**2) + 10 * shape.rows


def _guess(shape: Shape) -> int:
    return _FILL * shape.basis_elements * math.isqrt(shape.rows)


def _reserved(model: Model, options: Options) -> int:
    if isinstance(model, RowSource):
        return int(reserved_bytes(model, options) + model.cost.nbytes)
    if sifts(model.shape, options):
        return reserved_bytes(model, options)
    return bytes_with_presolve(model, options, factor_candidates(options)[0], options.no_crossover)
