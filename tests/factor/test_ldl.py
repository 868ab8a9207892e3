"""The symmetric factor, against dense NumPy."""

import os
import re
from types import SimpleNamespace

import h5py
import numpy as np
import pytest
from scipy import sparse

import factor
from factor.ordering.analysis import BY_PARTS
from factor.ordering.metis_process import has_metis
from ooc.errors import BudgetError, DiskError, InputError, OptionError
from tests.marks import needs_metis
from tests.ooc.tracing import PYTHON_OBJECTS, traced_peak


def laplacian(side):
    line = sparse.diags_array([-1.0, 2.0, -1.0], offsets=[-1, 0, 1], shape=(side, side))
    return sparse.csc_array(sparse.kronsum(sparse.kronsum(line, line), line))


def normal(seed, rows, density):
    rng = np.random.default_rng(seed)
    matrix = sparse.random_array((rows, 2 * rows), density=density, random_state=rng)
    weights = sparse.diags_array(rng.random(2 * rows))
    return matrix @ weights @ matrix.T + 0.1 * sparse.eye_array(rows)


def least_core(matrix, **options):
    with pytest.raises(BudgetError) as refusal:
        factor.ldl(matrix, core=1, **options)
    return refusal.value.needed


MATRICES = {
    "one": lambda: np.array([[4.0]]),
    "diagonal": lambda: sparse.diags_array(np.arange(1.0, 50.0)),
    "grid": lambda: laplacian(9),
    "sparse": lambda: normal(0, 400, 0.003),
    "filling": lambda: normal(1, 600, 0.008),
    "dense": lambda: normal(2, 300, 0.5).toarray(),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", MATRICES)
@pytest.mark.parametrize("room", [1.0, 1.5, 1000.0])
def test_a_solve_is_right_in_any_budget_from_the_least(name, room):
    matrix = MATRICES[name]()
    x = np.random.default_rng(0).normal(size=(matrix.shape[0], 3))
    core = int(room * least_core(matrix))
    with factor.ldl(matrix, core=core) as f:
        assert f.solve(matrix @ x) == pytest.approx(x, abs=1e-9)
        assert f.solve(matrix @ x[:, 0]) == pytest.approx(x[:, 0], abs=1e-9)
        f.refactor(2 * matrix)
        assert f.solve(matrix @ x) == pytest.approx(x / 2, abs=1e-9)


@pytest.mark.slow
def test_the_memory_that_is_really_allocated_stays_within_the_least_budget():
    def work():
        with factor.ldl(matrix, core=core, ordering="minimum-degree") as f:
            assert 8 * f.elements > 1.2 * core
            f.solve(right)
            f.refactor(matrix)

    matrix, right = laplacian(18), np.ones(18**3)
    core = least_core(matrix, ordering="minimum-degree")
    assert core / 2 < traced_peak(work) <= core + 2 * right.nbytes + PYTHON_OBJECTS  # x and a copy


@pytest.mark.slow
@pytest.mark.parametrize("ordering", ["minimum-degree", "nested-dissection"])
@pytest.mark.parametrize("name", ["grid", "sparse", "filling"])
@pytest.mark.parametrize("is_short", [False, True])
def test_elements_are_those_of_a_dense_factor_in_the_same_order(name, ordering, is_short):
    matrix = sparse.csc_array(MATRICES[name]())
    core = least_core(matrix, ordering=ordering) if is_short else None
    with factor.ldl(matrix, core, ordering=ordering) as f:
        order = f._factor.order()
        dense = np.linalg.cholesky(matrix.toarray()[order][:, order])
        assert f.elements == np.count_nonzero(np.tril(dense, -1))
        may_go_by_parts = is_short or not has_metis()
        assert f.stats["ordering"] in (ordering, BY_PARTS if may_go_by_parts else ordering)


@needs_metis
def test_a_large_grid_is_dissected_and_a_solve_sweeps_its_file_twice(scratch, monkeypatch):
    monkeypatch.setattr("factor.ordering.analysis._WORK_IN_A_PROCESS", 0)  # as if it were larger
    matrix = laplacian(28)
    x = np.random.default_rng(1).random(28**3)
    with factor.ldl(matrix, core="13M", keep_scratch=True) as f:
        before = f.stats
        assert f.solve(matrix @ x) == pytest.approx(x, abs=1e-10)
        after = f.stats
    size = 8 * before["peak_elements_on_disk"]
    assert before["ordering"] == "nested-dissection"
    assert size > 1.5 * 13 * 2**20
    read = after["io"]["panels"]["bytes_read"] - before["io"]["panels"]["bytes_read"]
    assert size < read <= 2 * size
    with h5py.File(next(scratch.glob("*/panels-1.h5"))) as file:
        assert file["panels"].nbytes == size


def test_a_supernode_larger_than_the_budget_is_split():
    rng = np.random.default_rng(2)
    halves = [np.ones((700, 1)) * (rng.random((700, 1)) < 0.02) for _ in range(700)]
    matrix = sparse.csc_array(np.hstack(halves))
    matrix = sparse.csc_array(sparse.triu(matrix, 1) + sparse.triu(matrix, 1).T)
    matrix = matrix + 50 * sparse.eye_array(700)
    core = least_core(matrix)
    with factor.ldl(matrix, core=core) as f:
        assert 8 * f.elements > 1.5 * core
        assert matrix @ f.solve(np.ones(700)) == pytest.approx(np.ones(700))


def test_a_disk_that_is_too_small_is_refused_with_the_size(monkeypatch, scratch):
    matrix = laplacian(12)
    small = SimpleNamespace(f_bavail=10, f_frsize=4096, f_blocks=100)
    monkeypatch.setattr(os, "fstatvfs", lambda descriptor: small)
    with pytest.raises(DiskError, match=r"the factor needs \d+k in .* which has 40k free"):
        factor.ldl(matrix, core=least_core(matrix))
    assert not list(scratch.iterdir())


@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        (np.ones((2, 3)), "it must be square"),
        (np.zeros((0, 0)), "not empty"),
        ([[1.0, 0.5], [0.4, 1.0]], "not symmetric: its entry (1, 0) is 0.4"),
        (sparse.csr_array([[1.0, 0.0], [0.4, 1.0]]), "not symmetric"),
        ([[1.0, np.nan], [np.nan, 1.0]], "a NaN or an infinity"),
        ([[1.0, 2.0], [2.0, 1.0]], "not positive definite"),
        ([[1.0, 1.0], [1.0, 1.0]], "not positive definite"),
        ([[1.0, 0.0], [0.0, 0.0]], "not positive definite: row 1"),
        (np.eye(40) - 0.05, "not positive definite"),
        ([[1j]], "real numbers"),
        ([["one"]], "real numbers"),
        ("missing.mtx", "cannot read missing.mtx"),
    ],
)
def test_a_matrix_that_will_not_do_is_told_why(matrix, message):
    with pytest.raises(InputError, match=re.escape(message)):
        factor.ldl(matrix)


def test_an_unknown_ordering_lists_the_known():
    with pytest.raises(OptionError, match="nested-dissection"):
        factor.ldl(np.eye(2), ordering="best")


def test_a_refused_refactor_leaves_the_old_factors():
    matrix, b = laplacian(6), np.ones(216)
    far = sparse.lil_array(matrix)
    far[0, 215] = far[215, 0] = 0.5
    with factor.ldl(matrix) as f:
        for other, message in ((far, "outside the pattern"), (np.eye(3), "the first had 216")):
            with pytest.raises(InputError, match=message):
                f.refactor(other)
        assert matrix @ f.solve(b) == pytest.approx(b)
        with pytest.raises(factor.SingularError):
            f.refactor(-matrix)
        with pytest.raises(InputError, match="the last factorization failed"):
            f.solve(b)
        zeros = sparse.csc_array(far)
        zeros.data[zeros.data < 1] = 0.0  # stored, one of them outside the pattern
        f.refactor(zeros)
        assert f.solve(b) == pytest.approx(b / 6)
    with pytest.raises(InputError, match="closed"):
        f.solve(b)


def test_the_callers_matrix_is_never_changed():
    matrix = sparse.csr_array(([1.0, 2.0, 1.0, 3.0, 1.0], [1, 0, 0, 1, 0], [0, 3, 5]))
    with factor.ldl(matrix) as f:
        assert f.solve([4.0, 4.0]) == pytest.approx([1.0, 1.0])
    assert matrix.indices.tolist() == [1, 0, 0, 1, 0]
