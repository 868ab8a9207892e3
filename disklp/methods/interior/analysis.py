"""What the normal equations of a model will cost, and which columns to take out of them."""

from dataclasses import dataclass

import numpy as np

from disklp.methods.interior.dense_columns import DenseColumns
from disklp.methods.interior.iterate import PURPOSE
from factor.ordering.pattern import Pattern
from factor.symmetric.analysis import Analysis, analyse, analysis_bytes
from ooc.budget import Array, CoreBudget
from ooc.layout import Layout, doubles
from simplex.working_set import WorkingSet

USUAL_ITERATIONS = 40
# A column may be dense if it has this many elements, and this many times the mean.
_LEAST_DENSE, _TIMES_THE_MEAN = 40, 5
_MOST_DENSE = 200
# In the simplex's counted work: a multiply-add of dense code, and an element of L in a solve.
_DENSE, _SWEPT = 0.025, 0.6
_SOLVES = 6  # in an iteration


@dataclass(frozen=True)
class KKTAnalysis:
    """The columns split into sparse and dense, and the factor's work, in the simplex's units."""

    sparse: Array
    dense: Array
    analysis: Analysis
    factor_work: float
    solve_work: float

    @property
    def iteration_work(self) -> float:
        return self.factor_work + _SOLVES * self.solve_work


def normal_layout(rows: int, count: int) -> Layout:
    """The vectors of `NormalEquations`. It is here so that a memory plan need not load BLAS."""
    return Layout(PURPOSE, doubles(rows, 6), doubles(count))


def kkt_analysis_bytes(rows: int, count: int, elements: int) -> int:
    """The least that `analyse_kkt` takes while it runs."""
    return 24 * count + Pattern.layout(rows, elements).bytes + analysis_bytes(rows, count, elements)


def analyse_kkt(
    model: WorkingSet, dense_bytes: int, ordering: str, budget: CoreBudget
) -> KKTAnalysis:
    """Order the rows, and choose the dense columns, which may take up to `dense_bytes`."""
    count, rows = model.matrix.count, model.rows
    with budget.hold(20 * count, "the normal equations"):
        lengths = np.diff(np.asarray(model.matrix.start)[: count + 1]).astype(np.int32)
        lengths[np.asarray(model.lower)[:count] == np.asarray(model.upper)[:count]] = 0
        least = max(_LEAST_DENSE, _TIMES_THE_MEAN * lengths.sum() / max((lengths > 0).sum(), 1))
        long = np.flatnonzero(lengths >= least)
        most = min(_MOST_DENSE, dense_bytes // max(DenseColumns.layout(rows, 1).bytes, 1))
        dense = np.sort(long[np.argsort(-lengths[long], kind="stable")[:most]])
        if len(dense):
            without = _analyse(model, lengths, dense, "minimum-degree", budget).iteration_work
            whole = _analyse(model, lengths, dense[:0], "minimum-degree", budget).iteration_work
            dense = dense if 2 * without < whole else dense[:0]
        return _analyse(model, lengths, dense, ordering, budget)


def _analyse(
    model: WorkingSet, lengths: Array, dense: Array, ordering: str, budget: CoreBudget
) -> KKTAnalysis:
    chosen = lengths > 0
    chosen[dense] = False
    sparse = budget.take(int(chosen.sum()), np.int32, "the normal equations")
    sparse[:] = np.flatnonzero(chosen)
    pattern = Pattern(model.matrix, sparse, budget)
    analysis = analyse(pattern, budget, ordering, USUAL_ITERATIONS)
    assembly = float(np.square(lengths[sparse], dtype=np.float64).sum())
    sweeps = _SWEPT * analysis.elements + model.rows * (20 + 3 * len(dense))
    factor = _DENSE * analysis.work + 4 * analysis.elements + assembly + len(dense) * sweeps / 2
    solve = sweeps + 3 * int(lengths.sum()) + 15 * len(lengths)
    return KKTAnalysis(sparse, dense, analysis, factor, solve)
