"""Ordering a problem and planning its factor, or refusing it with a budget that would do."""

from collections.abc import Generator
from contextlib import closing
from dataclasses import dataclass
from typing import Any

import numpy as np

from factor.direct.problem import Kind, Problem, Settings
from factor.ordering.analysis import analysis_bytes
from factor.ordering.column_counts import tree_bytes
from factor.symmetric.factor import SymmetricFactor, figures_of
from factor.symmetric.refinement import minimizing_bytes
from factor.symmetric.sizing import Plan, Planner
from factor.symmetric.supernodes import Supernodes, find_supernodes, supernodes_bytes
from ooc.budget import Array
from ooc.errors import InputError
from ooc.sizes import KIB, MIB
from ooc.system.memory import trim_heap
from ooc.workspace import Workspace

_LEEWAY = 16 * MIB  # beyond a budget that is refused, for the analysis that names a better one
_FOR_MANY_SIDES = MIB
_FOR_A_CORRECTION = 64 * KIB  # of a few replaced pivots
# Beside the factor, a solve takes a residual. With free pivots it takes a vector for the
# correction too, and `refactor` takes three for its scaling.
_FOR_A_ROW = {Kind.DEFINITE: 0, Kind.SIGNED: 8, Kind.INDEFINITE: 30, Kind.LU: 30}


@dataclass
class Ordered:
    """One order of a problem. Its factor needs a budget of `needed`, which has `spare` and `beside`
    for other things while it is used and while it is made."""

    figures: dict[str, Any]
    tree: Supernodes
    planner: Planner
    needed: int
    spare: int
    beside: int


def new_factor(
    problem: Problem, settings: Settings, workspace: Workspace
) -> tuple[SymmetricFactor, dict[str, Any]]:
    """The factor's pattern, and the figures of its analysis."""
    budget, limit = workspace.budget, workspace.budget.limit
    signs = None if settings.signs is None else _checked_signs(settings.signs, problem.size)
    with closing(orders(problem, settings, workspace)) as found:
        for ordered in found:
            figures, needed = ordered.figures, ordered.needed
            if needed <= limit:
                budget.limit = limit
                plan = _plan(ordered, limit, problem, settings.threads)
                parts = problem.pattern, ordered.tree, signs, plan, workspace, settings.threads
                return SymmetricFactor(*parts), figures
            del ordered
    purpose = f"the {figures['elements']:,} elements of a matrix of {problem.size:,} rows"
    raise budget.refusal(needed, purpose)


def orders(
    problem: Problem, settings: Settings, workspace: Workspace
) -> Generator[Ordered, None, None]:
    """The order depends on the memory. First comes that of this budget, then that of the least.

    So a refusal can name a budget that is sure to do. Until it is closed, the budget is too large.
    """
    budget, limit, size = workspace.budget, workspace.budget.limit, problem.size
    position = _positions(settings.permutation, size)
    purpose = f"a matrix of {size:,} rows"
    held = (
        problem.copied + size * (settings.kind == Kind.SIGNED) + 4 * size * (position is not None)
    )
    ordering_bytes = analysis_bytes(size, problem.pattern.edges, settings.ordering)
    if position is not None or problem.pattern is not problem.values:
        ordering_bytes = max(ordering_bytes, 4 * size + tree_bytes(size))
    least_beside = max(ordering_bytes, supernodes_bytes(size))
    try:
        for is_least in (False, True):
            if is_least:
                problem.spill()
            beside = budget.used + held + problem.pass_bytes()
            if (least := least_beside + beside) >= limit and not is_least:
                continue
            if least > limit + _LEEWAY:
                budget.limit = limit
                raise budget.refusal(least, f"the analysis of {purpose}")
            budget.limit = least if is_least else limit
            with budget.hold(held, purpose):
                analysis = problem.analysis(settings.ordering, position)
                figures, planes = figures_of(analysis), 2 if settings.kind == Kind.LU else 1
                budget.limit = max(limit, least) + _LEEWAY
                tree = find_supernodes(analysis, budget)
                trim_heap()
                planner = Planner(tree, problem.entries, workspace.page, budget, planes)
                core, building = planner.least()
                spare = beside + max(_FOR_A_ROW[settings.kind] * size, problem.reading_bytes)
                spare += _FOR_A_CORRECTION * settings.kind.has_free_pivots
                needed = max(least, core + spare, building + beside, problem.least_bytes)
                figures |= {name: planes * figures[name] for name in ("elements", "multiply_adds")}
                yield Ordered(
                    figures | {"least_core": needed}, tree, planner, needed, spare, beside
                )
                del tree, planner
    finally:
        budget.limit = limit


def _plan(ordered: Ordered, limit: int, problem: Problem, threads: int) -> Plan:
    """A plan that leaves the solves some work space, out of the excess over the least."""
    excess, building = limit - ordered.needed, limit - ordered.beside
    core = limit - ordered.spare - min(_FOR_MANY_SIDES, excess // 8)
    plan = ordered.planner.plan(core, building, threads)
    # A window could give this room up later.
    room = minimizing_bytes(problem.size) * (problem.kind != Kind.DEFINITE)
    if plan.spills or plan.bytes + room <= core or excess < 2 * room:
        return plan
    del plan
    return ordered.planner.plan(core - room, building, threads)


def _checked_signs(signs: Any, size: int) -> Array:
    if (given := _vector(signs, "iuf", size)) is None:
        raise InputError(f"signs must be {size:,} numbers, +1 or -1 for each row")
    if len(wrong := np.flatnonzero((given != 1) & (given != -1))):
        raise InputError(f"signs[{wrong[0]}] is {given[wrong[0]]}: each must be +1 or -1")
    return given.astype(np.int8)


def _positions(permutation: Any, size: int) -> Array | None:
    if permutation is None:
        return None
    position, order = np.full(size, -1, np.int32), _vector(permutation, "iu", size)
    if order is not None and 0 <= order.min() <= order.max() < size:
        position[order] = np.arange(size, dtype=np.int32)
    if position.min() < 0:
        raise InputError(f"permutation must have each whole number from 0 to {size - 1:,} once")
    return position


def _vector(given: Any, kinds: str, size: int) -> Array | None:
    try:
        vector = np.asarray(given)
    except ValueError:
        return None
    return vector if vector.dtype.kind in kinds and vector.shape == (size,) else None
