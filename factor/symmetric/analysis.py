"""The symbolic analysis of a symmetric matrix: its order, the pattern of L, and their cost."""

import logging
from dataclasses import dataclass

import numpy as np

from factor.ordering.elimination_tree import EliminationTree
from factor.ordering.metis_process import MetisError
from factor.ordering.minimum_degree import minimum_degree_bytes, minimum_degree_order
from factor.ordering.nested_dissection import (
    edge_ends,
    nested_dissection_bytes,
    nested_dissection_order,
)
from factor.ordering.pattern import Pattern
from factor.symmetric.sizing import least_core
from factor.symmetric.supernodes import Supernodes, find_supernodes
from ooc.budget import Array, CoreBudget
from ooc.errors import BudgetError
from ooc.system.interrupts import poll

ORDERINGS = ("auto", "minimum-degree", "nested-dissection")
# METIS takes as long for the end of an edge as dense code does for about ten times this many
# multiply-adds. It saves some tenths of them, or nothing.
_WORTH_DISSECTING = 10_000
_ENDS_IN_A_START = 10_000  # starting its process takes as long as ordering about so many ends
_WORTH_ANOTHER = 20_000  # the same for a second greedy order, and an element of the pattern
_FILL_SAVES_UP_TO = 0.65  # minimum fill seldom leaves less than this share of the work
_SUPERNODE_BYTES = 48  # for each row: finding the supernodes, beside an earlier analysis


@dataclass(frozen=True)
class Analysis:
    """An analysis: row `order[k]` is eliminated k-th, and L has `elements` below its diagonal."""

    ordering: str
    order: Array
    supernodes: Supernodes
    elements: int
    work: float  # multiply-adds

    @property
    def own_bytes(self) -> int:
        return self.order.nbytes + self.supernodes.first.nbytes + self.supernodes.start.nbytes


def analysis_bytes(rows: int, columns: int, elements: int) -> int:
    """The most that `analyse` takes, beside a pattern of this size."""
    tree = EliminationTree.peak_bytes(rows, columns) + _SUPERNODE_BYTES * (rows + 2)
    return 4 * rows + max(minimum_degree_bytes(rows, columns, elements), tree)


def analyse(
    pattern: Pattern, budget: CoreBudget, ordering: str = "auto", repeats: int = 1
) -> Analysis:
    """Order the sum of the outer products of a pattern's columns, for so many factorizations.

    After minimum degree, `auto` tries nested dissection and minimum fill if they could repay their
    time and have room. It takes the one that predicts least work.
    """
    order = budget.take(pattern.rows, np.int32, "an ordering")
    minimum_degree_order(pattern, order)
    best = _analysed("minimum-degree", pattern, order)
    if ordering == "minimum-degree":
        return best
    greedy = best.work
    best = _or_dissected(best, pattern, budget, None if ordering != "auto" else repeats)
    if ordering == "auto" and best.work > _FILL_SAVES_UP_TO * greedy:
        if greedy * repeats > _WORTH_ANOTHER * pattern.elements:
            best = _or_by_fill(best, pattern, budget)
    return best


def _or_dissected(
    best: Analysis, pattern: Pattern, budget: CoreBudget, repeats: int | None
) -> Analysis:
    """The better of `best` and nested dissection. Without `repeats`, the latter at any cost."""
    most: float = 2**62
    if repeats is not None:
        most = min(best.work * repeats / _WORTH_DISSECTING - _ENDS_IN_A_START, budget.limit)
    ends = edge_ends(pattern, int(most)) if most > pattern.rows else 0
    needed = 4 * pattern.rows + nested_dissection_bytes(pattern.rows, ends)
    if not 0 < ends <= most or (repeats is not None and needed > budget.available):
        return best
    budget.require(needed, "nested dissection")
    order = budget.take(pattern.rows, np.int32, "an ordering")
    try:
        nested_dissection_order(pattern, ends, order)
    except (MetisError, BudgetError) as error:
        if repeats is None:
            raise
        cause = error if isinstance(error, MetisError) else "nested dissection outgrows the budget"
        logging.getLogger("disklp").warning("%s; ordering by minimum degree instead", cause)
        return best
    other = _analysed("nested-dissection", pattern, order)
    return other if repeats is None else _better(best, other, budget)


def _or_by_fill(best: Analysis, pattern: Pattern, budget: CoreBudget) -> Analysis:
    if analysis_bytes(pattern.rows, pattern.columns, pattern.elements) > budget.available:
        return best
    order = budget.take(pattern.rows, np.int32, "an ordering")
    minimum_degree_order(pattern, order, by_fill=True)
    return _better(best, _analysed("minimum-fill", pattern, order), budget)


def _better(best: Analysis, other: Analysis, budget: CoreBudget) -> Analysis:
    fits = least_core(other.supernodes) <= max(least_core(best.supernodes), budget.available // 2)
    return other if other.work < best.work and fits else best


def _analysed(ordering: str, pattern: Pattern, order: Array) -> Analysis:
    poll()
    tree = EliminationTree(pattern, order)
    tree.postorder(order)
    return Analysis(ordering, order, find_supernodes(pattern, tree), tree.elements, tree.work)
