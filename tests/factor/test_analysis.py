"""The analysis of a streamed matrix, against a dense symbolic elimination."""

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import splu

from factor.ordering import analysis as module
from factor.ordering.analysis import BY_PARTS, ORDERINGS, analyse, analysis_bytes
from factor.triplets import Triplets
from ooc.errors import BudgetError
from ooc.system.interrupts import polling
from ooc.workspace import Workspace
from tests.marks import needs_metis
from tests.ooc.tracing import PYTHON_OBJECTS, traced_peak

AMPLE = 1 << 28


class Shuffled:
    """A source that gives its entries in a random order, each from a random triangle."""

    def __init__(self, matrix, budget=None):
        rng = np.random.default_rng(0)
        lower = sparse.coo_array(sparse.tril(matrix))
        pairs = rng.permuted(rng.permutation(np.c_[lower.row, lower.col]), axis=1)
        self.row, self.column = np.ascontiguousarray(pairs.T, np.int32)
        self.size, self.edges = matrix.shape[0], int((self.row != self.column).sum())
        self.budget = budget

    def pass_bytes(self):
        return 8000

    def blocks(self):
        value = self.budget.take(1000, np.float64, "a block")
        for at in range(0, len(self.row), 1000):
            row = self.row[at : at + 1000]
            yield Triplets(row, self.column[at : at + 1000], value[: len(row)])


def least(source, ordering="auto"):
    return analysis_bytes(source.size, source.edges, ordering) + source.pass_bytes()


def analysed(matrix, core=None, ordering="minimum-degree", **options):
    """Without `core`, in the least budget. `written` is added: the bytes that went to disk."""
    source = matrix if isinstance(matrix, Shuffled) else Shuffled(matrix)
    with Workspace(core or least(source, ordering)) as workspace:
        source.budget = workspace.budget
        found = analyse(source, workspace, ordering, **options)
        assert workspace.budget.used == 12 * source.size
        assert workspace.folder is None or not list(workspace.folder.glob("*.h5"))
        found.written = workspace.io["panels"].to_dict()["bytes_written"]
    return found


def assert_right(found, matrix, leading=0):
    size, order = matrix.shape[0], np.argsort(found.position)
    assert list(found.position[order]) == list(range(size))
    graph = (matrix.toarray() != 0)[np.ix_(order, order)]
    descendants = np.zeros(size + 1, int)
    first = np.arange(size + 1)
    for k in range(size):
        below = k + 1 + np.flatnonzero(graph[k + 1 :, k])
        graph[np.ix_(below, below)] = True
        parent = below[0] if len(below) else size
        assert (found.length[k], found.parent[k]) == (len(below), parent)
        assert first[k] == k - descendants[k]  # its subtree is contiguous
        descendants[parent] += descendants[k] + 1
        first[parent] = min(first[parent], first[k])
    assert found.elements == found.length.sum()
    assert found.work == np.square(found.length, dtype=float).sum() / 2
    row, column = matrix[:leading].nonzero()
    assert (found.position[row] <= found.position[column]).all()


def mesh(side, dimensions):
    line = matrix = sparse.diags_array([-1.0, 2.5, -1.0], offsets=[-1, 0, 1], shape=(side, side))
    for _ in range(dimensions - 1):
        matrix = sparse.kronsum(matrix, line)
    return sparse.csr_array(matrix)


def permuted(matrix):
    order = np.random.default_rng(0).permutation(matrix.shape[0])
    return matrix[order][:, order]


def augmented(matrix):
    rows, columns = matrix.shape
    blocks = [[sparse.eye_array(columns), matrix.T], [matrix, sparse.eye_array(rows)]]
    return sparse.csr_array(sparse.block_array(blocks))


def bordered(matrix, border):
    return sparse.csr_array(sparse.block_array([[matrix, border.T], [border, None]]))


def random_case(seed):
    """A matrix with some dense rows, and for odd seeds the number of its leading rows."""
    rng = np.random.default_rng(seed)
    rows, columns = rng.integers(1, 250, 2)
    dense = rng.random((rows, columns if seed % 2 else rows)) < rng.choice([0.002, 0.01, 0.04, 0.3])
    for side in (dense, dense.T) * rng.integers(3):
        side[rng.integers(len(side))] |= rng.random(side.shape[1]) < rng.random()
    if seed % 2:
        return augmented(sparse.csr_array(1.0 * dense)), int(columns)
    return sparse.csr_array(1.0 * (dense | dense.T)), 0


def superlu_elements(matrix):
    """The elements of L under SuperLU's multiple minimum degree."""
    dominant = abs(matrix) + sparse.diags_array(1 + abs(matrix).sum(axis=0))
    factors = splu(sparse.csc_array(dominant), "MMD_AT_PLUS_A", options={"SymmetricMode": True})
    return factors.L.nnz - matrix.shape[0]


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(24))
def test_the_tree_and_the_counts_are_exact_in_any_budget(seed):
    matrix, leading = random_case(seed)
    ample = analysed(matrix, AMPLE, leading=leading)
    assert (ample.ordering, ample.written) == ("minimum-degree", 0)
    assert_right(ample, matrix, leading)
    assert_right(analysed(matrix, None, ORDERINGS[seed % 3], leading=leading), matrix, leading)


@pytest.mark.parametrize("ordering", ORDERINGS)
@pytest.mark.parametrize(
    "dense", [np.ones((1, 1)), np.zeros((3, 3)), np.eye(700), np.ones((150, 150))], ids=len
)
def test_the_emptiest_and_the_fullest_matrices_need_no_more_than_the_least(dense, ordering):
    matrix = sparse.csr_array(dense)
    assert_right(analysed(matrix, None, ordering), matrix)


def test_a_budget_below_the_least_is_refused_with_one_that_would_do():
    source = Shuffled(mesh(30, 2))
    with pytest.raises(BudgetError, match="the analysis of a matrix of 900 rows") as refusal:
        analysed(source, least(source) - 1)
    assert refusal.value.needed == least(source)
    assert analysis_bytes(10**6, 10**7) == analysis_bytes(10**6, 10**10) < 41 * 10**6


@pytest.mark.parametrize("core", [AMPLE, None])
def test_a_forest_has_no_fill(core):
    rng = np.random.default_rng(0)
    child = np.flatnonzero(rng.random(5000) < 0.9)[1:]
    forest = sparse.csr_array((np.ones(len(child)), (child, rng.integers(child))), (5000, 5000))
    found = analysed(forest + forest.T, core)
    assert found.ordering == "minimum-degree"
    assert len(child) <= found.elements <= (1 if core else 1.3) * len(child)


SHAPES = {
    "plane": lambda: mesh(110, 2),
    "permuted cube": lambda: permuted(mesh(18, 3)),
    "components": lambda: sparse.block_diag([mesh(7, 3)] * 20 + [sparse.eye_array(500)], "csr"),
    "random": lambda: (
        (
            half := sparse.random_array(
                (1500, 1500), density=0.003, random_state=np.random.default_rng(0)
            )
        )
        + half.T
    ),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_the_least_budget_dissects_on_disk_and_costs_little_fill(shape):
    matrix = SHAPES[shape]()
    whole, by_parts = analysed(matrix, AMPLE), analysed(matrix)
    assert (whole.ordering, by_parts.ordering) == ("minimum-degree", BY_PARTS) and by_parts.written
    peer = superlu_elements(matrix)
    assert whole.elements < 1.15 * peer and by_parts.elements < 1.25 * peer


def test_rows_that_meet_every_period_go_last_and_the_tree_is_balanced():
    periods = sparse.csr_array(sparse.kronsum(mesh(3, 1), mesh(3000, 1)))
    matrix = bordered(periods, sparse.csr_array(np.tile(np.eye(3), 3000)))
    found = analysed(matrix, AMPLE)
    assert found.dense == 3 and found.position[-3:].min() > 9000 - 20
    depth = np.zeros(9004, int)
    for k in range(9002, -1, -1):
        depth[k] = depth[found.parent[k]] + 1
    assert depth.max() < 3000


@pytest.mark.parametrize("core", [AMPLE, None])
def test_many_rows_that_are_dense_in_their_own_period_make_no_dense_corner(core):
    border = sparse.kron(sparse.eye_array(300), np.ones((1, 80)))
    matrix = bordered(mesh(24_000, 1), sparse.csr_array(border))
    found = analysed(matrix, core)
    assert found.length.max() < 12 and found.elements < 5 * 24_000
    assert found.dense == 300 or core is None


def test_a_wide_model_is_ordered_as_its_normal_equations_when_its_graph_does_not_fit():
    incidence = sparse.coo_array(sparse.tril(mesh(20, 2), -1))
    ends = np.tile(np.c_[incidence.row, incidence.col], (30, 1))
    columns = len(ends)
    wide = sparse.csr_array((np.ones(ends.size), (ends.ravel(), np.arange(columns).repeat(2))))
    found = analysed(augmented(wide), leading=columns)
    assert found.ordering == "minimum-degree" and found.written
    assert found.elements - wide.nnz < 1.1 * superlu_elements(mesh(20, 2))


@needs_metis
def test_auto_dissects_only_when_that_repays_and_by_parts_when_metis_does_not_fit():
    matrix = mesh(18, 3)
    once, often = (analysed(matrix, AMPLE, "auto", repeats=repeats) for repeats in (1, 100))
    tight = analysed(matrix, 500_000, "auto", repeats=100)
    assert once.ordering == "minimum-degree" and often.ordering == "nested-dissection"
    assert tight.ordering == BY_PARTS and max(often.work, tight.work) < 0.7 * once.work


@needs_metis
def test_metis_is_not_shown_the_dense_rows_or_the_leading_ones():
    plain = sparse.csr_array(sparse.tril(mesh(14, 2)))
    matrix = augmented(sparse.vstack([plain, np.ones((1, 196))]))
    found = analysed(matrix, AMPLE, "nested-dissection", leading=196)
    assert (found.ordering, found.dense, found.position[-1]) == ("nested-dissection", 1, 392)
    assert_right(found, matrix, 196)


@pytest.mark.parametrize("is_better", [False, True])
def test_the_best_order_so_far_waits_on_disk_while_another_is_tried(monkeypatch, is_better):
    monkeypatch.setattr(module, "_WORTH_ANOTHER", 0)
    matrix = mesh(14, 3) if is_better else mesh(1000, 1)
    source = Shuffled(matrix)
    core = module.amd_bytes(source.size, 2 * source.edges) + source.pass_bytes() + 2000
    found = analysed(source, core, "auto")
    assert found.ordering == ("minimum-fill" if is_better else "minimum-degree") and found.written
    assert_right(found, matrix)


@pytest.mark.parametrize("times", [1, 2])
def test_the_memory_that_is_really_allocated_stays_within_the_budget(times):
    source = Shuffled(mesh(120, 2))
    core, orderings = times * least(source), []
    peak = traced_peak(lambda: orderings.append(analysed(source, core).ordering))
    assert orderings[0] == (BY_PARTS if times == 1 else "minimum-degree")
    assert core / 2 < peak <= core + PYTHON_OBJECTS


def test_an_analysis_by_parts_can_be_stopped_anywhere():
    def check():
        polls.append(None)
        if len(polls) == stop:
            raise KeyboardInterrupt

    source, polls, stop = Shuffled(mesh(40, 2)), [], 0
    with polling(check):
        analysed(source)
        for stop in range(1, len(polls), len(polls) // 7):  # noqa: B007
            polls.clear()
            with pytest.raises(KeyboardInterrupt):
                analysed(source)
