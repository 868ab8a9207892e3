"""Which way to solve a model's KKT system, and what that will cost. Nothing here loads BLAS.

Both ways factor the quasi-definite matrix of `solver.py`, and differ in its order. The normal
equations eliminate every column before its rows, which leaves A·Θ·Aᵀ. That is the more stable, but
a long column fills it in. The augmented system leaves the long columns, or all, to the ordering.
"""

import math
from dataclasses import dataclass

import numpy as np

from disklp.methods.interior.matrix import KKTPattern, ScaledMatrix, lengths_of
from disklp.methods.interior.sizing import peak_bytes
from factor.ordering.analysis import Analysis, analyse
from ooc.errors import BudgetError
from ooc.lp.source import Shape
from ooc.workspace import Workspace
from simplex.loading import ScaledModel

NORMAL, AUGMENTED = "normal", "augmented"
USUAL_ITERATIONS = 40
# A column is long if it has this many elements, and this many times the mean.
_LEAST_LONG, _TIMES_THE_MEAN = 16, 5
_NONE_LONG = 2**31 - 1
# Long columns that give at most this share of the products in A·Θ·Aᵀ are taken as the others are.
_FEW_PRODUCTS = 0.3
_HOPELESS = 3.0  # times what a system may cost: a better ordering seldom gains as much
_LESS_STABLE = 1.5  # so many times cheaper must a less stable order be
# In the simplex's counted work: a multiply-add of dense code, an element of L in the factorization
# and in a solve, and a row or column in each.
_DENSE, _FACTORED, _SWEPT, _NODE_FACTORED, _NODE_SWEPT = 0.025, 4.0, 0.6, 30.0, 20.0
_ASSEMBLED = 0.5  # a product of two elements of a column
_MATRIX_SHARE = 6  # the matrix stays in core if it takes one part in so many of what is spare
_SOLVES = 5  # in an iteration


@dataclass(frozen=True)
class Cost:
    """The work of a factorization and of a solve, in the simplex's units."""

    factor: float
    solve: float

    @property
    def iteration(self) -> float:
        return self.factor + _SOLVES * self.solve


@dataclass
class KKTAnalysis:
    """The chosen `system`, which leaves so many `dense_columns` to the ordering.

    `analysis` is in the numbering of `matrix.py`. It counts the columns of A among L's.
    """

    system: str
    dense_columns: int
    analysis: Analysis
    cost: Cost


def copied_matrix(model: ScaledModel, workspace: Workspace) -> ScaledMatrix:
    """The model's matrix, in core if it is small beside what the budget has to spare."""
    spare = workspace.budget.available - peak_bytes(model.source.shape)
    return ScaledMatrix(model, spare // _MATRIX_SHARE, workspace)


def least_work(shape: Shape) -> float:
    """The interior point's whole work if its factor had no fill. It takes no pass."""
    return USUAL_ITERATIONS * _cost(shape.rows + shape.columns, shape.nonzeros, 0.0).iteration


def estimate_kkt(model: ScaledModel, workspace: Workspace) -> tuple[float, int] | None:
    """The interior point's whole work and the elements of its L, or None if there is no room.

    It takes one pass.
    """
    try:
        matrix = copied_matrix(model, workspace)
    except BudgetError:
        return None
    try:
        found = analyse_kkt(matrix, workspace, "minimum-degree")
    except BudgetError:
        return None
    finally:
        matrix.discard()
    return USUAL_ITERATIONS * found.cost.iteration, found.analysis.elements


def analyse_kkt(matrix: ScaledMatrix, workspace: Workspace, ordering: str = "auto") -> KKTAnalysis:
    """Choose the cheaper system and order it. A bound spares the analysis of a hopeless one."""
    long_from = max(_LEAST_LONG, _TIMES_THE_MEAN * matrix.elements // max(matrix.free_columns, 1))
    longest, products, of_long = 0, 0.0, 0.0
    for lengths in map(lengths_of, matrix.blocks()):
        longest = max(longest, int(lengths.max()))
        products += float(np.square(lengths, dtype=np.float64).sum()) / 2
        of_long += float(np.square(lengths[lengths >= long_from], dtype=np.float64).sum()) / 2
    best = long_from if of_long > _FEW_PRODUCTS * products else _NONE_LONG
    least = _cost(matrix.size, matrix.elements, 0.0).iteration  # if there were no fill
    normal_least = _cost(matrix.size, matrix.elements + longest**2 // 2, longest**3 / 6).iteration
    normal_least += _ASSEMBLED * products
    found: KKTAnalysis | None = _analysed(matrix, best, workspace, ordering)
    assert found is not None
    cost = found.cost.iteration
    for other in (_NONE_LONG, 0):
        more_stable = other > best
        wanted = cost * _LESS_STABLE if more_stable else cost / _LESS_STABLE
        if other == best or (normal_least if more_stable else 2 * least) > wanted:
            continue
        if workspace.budget.available < 2 * peak_bytes(matrix.shape):
            found = None  # the next analysis may need all the memory
        how = ordering if more_stable else "minimum-degree"
        trial = _analysed(matrix, other, workspace, how, _HOPELESS * wanted)
        if trial.cost.iteration <= wanted:
            best, cost, found = other, trial.cost.iteration, trial if more_stable else None
        del trial
    return found or _analysed(matrix, best, workspace, ordering)


def _analysed(
    matrix: ScaledMatrix,
    dense_from: int,
    workspace: Workspace,
    ordering: str,
    hopeless: float = math.inf,
) -> KKTAnalysis:
    """No other ordering is tried if minimum degree leaves an iteration a `hopeless` cost."""

    def has_hope(greedy: Analysis) -> bool:
        return _cost(matrix.size, greedy.elements, greedy.work).iteration <= hopeless

    pattern = KKTPattern(matrix, dense_from)
    analysis = analyse(pattern, workspace, ordering, USUAL_ITERATIONS, pattern.leading, has_hope)
    analysis.position = pattern.in_shared_numbering(np.asarray(analysis.position))
    dense = matrix.shape.columns - pattern.leading
    cost = _cost(matrix.size, analysis.elements, analysis.work)
    return KKTAnalysis(AUGMENTED if dense else NORMAL, dense, analysis, cost)


def _cost(size: int, elements: int, multiply_adds: float) -> Cost:
    factor = _DENSE * multiply_adds + _FACTORED * elements + _NODE_FACTORED * size
    return Cost(factor, _SWEPT * elements + _NODE_SWEPT * size)
