"""A holder takes from the budget exactly the bytes of its layout."""

import dataclasses

import numpy as np
import pytest
from scipy import sparse

from factor.kinds import KINDS, checked_settings
from factor.ordering.analysis import analyse
from factor.ordering.blocks import Blocks
from factor.ordering.buckets import Buckets
from factor.ordering.elimination_tree import EliminationTree
from factor.ordering.minimum_degree import minimum_degree_bytes, minimum_degree_order
from factor.ordering.pattern import Pattern
from factor.ordering.triangular import triangular_bytes, triangular_order
from factor.scaled_matrix import ScaledMatrix
from factor.sparse import SparseColumns, SparseVector
from factor.symmetric.explicit import ExplicitMatrix
from factor.symmetric.factor import SymmetricFactor
from factor.symmetric.panel import PivotRule
from factor.symmetric.sizing import Planner
from factor.symmetric.supernodes import find_supernodes
from ooc.budget import CoreBudget
from ooc.factor_files.columns import ColumnFile
from ooc.factor_files.streams import Stream
from tests.factor.test_contract import DEFAULT_ORDER
from tests.factor.test_ldl import laplacian

GRID = laplacian(7)
ROWS, ELEMENTS = GRID.shape[0], GRID.nnz
MATRIX = ScaledMatrix(GRID, CoreBudget(1 << 30))
ORDER = np.arange(ROWS, dtype=np.int32)

HOLDERS = {
    SparseColumns: ((70, 900), lambda space: SparseColumns(5, 70, 900, space.budget)),
    SparseVector: ((70,), lambda space: SparseVector(70, space.budget)),
    Buckets: ((70, 9), lambda space: Buckets(70, 9, space.budget)),
    Blocks: ((ROWS,), lambda space: Blocks(sparse.csr_array(GRID), space.budget)),
    Pattern: ((ROWS, ELEMENTS), lambda space: Pattern(MATRIX.columns, ORDER, space.budget)),
    ScaledMatrix: ((ROWS, ELEMENTS), lambda space: ScaledMatrix(GRID, space.budget)),
    ColumnFile: ((70, 9), lambda space: ColumnFile(70, 9, 1 << 20, 20, space)),
    Stream: (("eta", 70, 9), lambda space: Stream("eta", 70, 9, 1 << 20, space)),
}


@pytest.mark.parametrize("holder", HOLDERS, ids=lambda holder: holder.__name__)
def test_a_holder_takes_the_bytes_of_its_layout(workspace, holder):
    sizes, make = HOLDERS[holder]
    made = make(workspace)
    assert workspace.budget.used == made.layout(*sizes).bytes > 0


@pytest.mark.parametrize("variant", DEFAULT_ORDER, ids="-".join)
def test_a_basis_factor_and_all_its_parts_take_the_bytes_of_its_layout(workspace, variant):
    no_share = dataclasses.replace(checked_settings(*variant), core=0)
    factor = KINDS[variant[0]].make(MATRIX.columns, MATRIX.basic, no_share, workspace)
    assert workspace.budget.used == factor.layout(ROWS).bytes


@pytest.mark.parametrize("spills", [False, True])
def test_a_symmetric_factor_takes_the_bytes_of_its_plan(workspace, spills):
    budget = workspace.budget
    source = ExplicitMatrix(GRID.indptr, GRID.indices, GRID.data, budget)
    tree = find_supernodes(analyse(source, workspace, "minimum-degree"), budget)
    planner = Planner(tree, source.edges + ROWS, 8, budget)
    core = planner.least()[0] if spills else 1 << 24
    plan = planner.plan(core, 1 << 24, 2)
    factor = SymmetricFactor(source, tree, None, plan, workspace, 2)
    del tree, planner
    factor.load(source)
    factor.factorize(PivotRule(0.0))
    assert 0 <= plan.kept_bytes + plan.working_bytes - budget.used < 100
    assert plan.bytes <= core and plan.spills == spills
    factor.close()


@pytest.mark.parametrize(
    ("run", "predicted"),
    [
        (minimum_degree_order, minimum_degree_bytes(ROWS, ROWS, ELEMENTS)),
        (triangular_order, triangular_bytes(ROWS, ROWS)),
        (EliminationTree, EliminationTree.peak_bytes(ROWS, ROWS)),
    ],
    ids=["minimum-degree", "triangular", "tree"],
)
def test_an_ordering_peaks_at_the_bytes_that_it_predicts(workspace, run, predicted):
    pattern = Pattern(MATRIX.columns, ORDER, workspace.budget)
    before = workspace.budget.used
    run(pattern, ORDER.copy())
    assert workspace.budget.peak - before == predicted
