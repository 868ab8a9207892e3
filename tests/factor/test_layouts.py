"""A holder takes from the budget exactly the bytes of its layout."""

import dataclasses

import numpy as np
import pytest
from scipy import sparse

from factor.kinds import KINDS, checked_settings
from factor.ordering.blocks import Blocks
from factor.ordering.buckets import Buckets
from factor.ordering.elimination_tree import EliminationTree
from factor.ordering.minimum_degree import minimum_degree_bytes, minimum_degree_order
from factor.ordering.pattern import Pattern
from factor.ordering.triangular import triangular_bytes, triangular_order
from factor.scaled_matrix import ScaledMatrix
from factor.sparse import SparseColumns, SparseVector
from factor.symmetric.analysis import analyse
from factor.symmetric.factor import SymmetricFactor
from factor.symmetric.sizing import factor_layout, least_core, partition_for
from factor.symmetric.supernodes import list_rows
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
def test_a_symmetric_factor_takes_the_bytes_of_its_layout(workspace, spills):
    pattern = Pattern(MATRIX.columns, ORDER, workspace.budget)
    analysis = analyse(pattern, workspace.budget, "minimum-degree")
    core = least_core(analysis.supernodes) if spills else 1 << 24
    before = workspace.budget.used
    row = list_rows(pattern, analysis.order, analysis.supernodes)
    factor = SymmetricFactor(analysis, row, core, False, workspace)
    partition = partition_for(analysis.supernodes, core)
    assert workspace.budget.used - before == factor_layout(partition).bytes <= core
    assert partition.spills == spills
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
