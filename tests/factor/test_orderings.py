import numpy as np
import pytest
from scipy import sparse

from factor.ordering.elimination_tree import EliminationTree
from factor.ordering.minimum_degree import minimum_degree_order
from factor.ordering.pattern import Pattern
from factor.ordering.triangular import triangular_order
from factor.sparse import SparseColumns


def pattern_of(dense, workspace):
    given = sparse.csc_array(dense, dtype=float)
    rows, columns = given.shape
    matrix = SparseColumns(rows, columns, given.nnz, workspace.budget)
    for j in range(columns):
        matrix.append(given.indices, given.data, *given.indptr[j : j + 2])
    return Pattern(matrix, np.arange(columns, dtype=np.int32), workspace.budget)


def ordered(method, pattern):
    order = np.full(pattern.rows, -1, np.int32)
    method(pattern, order)
    assert sorted(order) == list(range(pattern.rows))
    return order


def lengths_by_elimination(dense, order):
    graph = (1.0 * (dense != 0) @ (dense != 0).T > 0)[np.ix_(order, order)]
    for k in range(len(order)):
        graph[k + 1 :, k + 1 :] |= np.outer(graph[k + 1 :, k], graph[k + 1 :, k])
    return np.tril(graph, -1).sum(axis=0)


def edges(pairs, nodes):
    dense = np.zeros((nodes, len(pairs)))
    dense[np.array(pairs).T, np.arange(len(pairs))] = 1.0
    return dense


@pytest.mark.parametrize("seed", range(30))
def test_the_tree_counts_the_fill_and_a_postorder_keeps_it(workspace, seed):
    rng = np.random.default_rng(seed)
    dense = rng.random((40, rng.integers(1, 80))) < rng.choice([0.02, 0.06, 0.2])
    pattern = pattern_of(dense, workspace)
    order = ordered(minimum_degree_order if seed % 2 else triangular_order, pattern)
    tree = EliminationTree(pattern, order)
    assert list(tree.length) == list(lengths_by_elimination(dense, order))
    tree.postorder(order)
    assert list(tree.length) == list(lengths_by_elimination(dense, order))
    assert sum(tree.length) == tree.elements


@pytest.mark.parametrize("star", [False, True])
def test_minimum_degree_makes_no_fill_in_a_tree(workspace, star):
    rng = np.random.default_rng(0)
    pairs = [(node, 0 if star else rng.integers(node)) for node in range(1, 900)]
    pattern = pattern_of(edges(pairs, 900), workspace)
    assert EliminationTree(pattern, ordered(minimum_degree_order, pattern)).elements == 899


def test_minimum_degree_halves_the_band_of_a_grid(workspace):
    node = np.arange(1600).reshape(40, 40)
    pairs = [p for grid in (node, node.T) for p in zip(grid[1:].flat, grid[:-1].flat, strict=True)]
    pattern = pattern_of(edges(pairs, 1600), workspace)
    band = EliminationTree(pattern, np.arange(1600, dtype=np.int32)).elements
    assert EliminationTree(pattern, ordered(minimum_degree_order, pattern)).elements < 0.36 * band


def test_triangularization_finds_a_hidden_triangle(workspace):
    rng = np.random.default_rng(1)
    triangle = np.tril(rng.random((30, 30)) < 0.2) | np.eye(30, dtype=bool)
    dense = triangle[np.ix_(rng.permutation(30), rng.permutation(30))]
    order = ordered(triangular_order, pattern_of(dense, workspace))
    assert sorted(dense[order].argmax(axis=0)) == list(range(30))
