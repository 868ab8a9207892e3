import numpy as np
from scipy import sparse

from ooc.budget import CoreBudget
from ooc.lp.source import BLOCK_COLUMNS, BLOCK_ELEMENTS
from tests.disklp.claims import make_model, whole
from tests.disklp.reductions import in_memory


def test_blocks_are_slices_within_the_limits(workspace):
    rows = BLOCK_ELEMENTS + 5
    short = sparse.eye_array(rows, 2 * BLOCK_COLUMNS + 3)
    matrix = sparse.hstack([short, np.ones((rows, 1)), np.tri(rows, 9, -rows + 9000), short])
    cost = np.arange(matrix.shape[1])
    budget = CoreBudget(1 << 20)
    source = in_memory(budget, cost, matrix)
    assert source.shape == make_model(workspace, cost, matrix).shape
    budget.limit = source.pass_bytes()
    for block in source.blocks():
        assert len(block) <= BLOCK_COLUMNS and block.start[0] == 0
        assert len(block.row) <= BLOCK_ELEMENTS or len(block) == 1
        assert not block.value.flags.owndata
    budget.limit = 1 << 20
    read = whole(source)
    assert (read["matrix"] != matrix).nnz == 0 and (read["cost"] == cost).all()
    assert b"".join(source.row_names()).split() == [b"R%d" % i for i in range(rows)]
    assert b"".join(source.column_names()).count(b"\n") == len(cost)


def test_a_source_may_be_empty():
    source = in_memory(CoreBudget(100), [], np.zeros((0, 0)))
    assert list(source.blocks()) == [] and len(source.row_bounds()[0]) == 0
