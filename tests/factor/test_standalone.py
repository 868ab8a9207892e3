import gc
from contextlib import suppress

import h5py
import numpy as np
import pytest
from scipy import sparse

import disklp
import factor
from factor.kinds import KINDS
from ooc.errors import BudgetError
from tests.ooc.tracing import PYTHON_OBJECTS, traced_peak

every_kind = pytest.mark.parametrize("kind", KINDS)


def regular(size, seed=0, density=0.1):
    rng = np.random.default_rng(seed)
    dense = rng.normal(size=(size, size)) * (rng.random((size, size)) < density)
    return dense + 4 * np.eye(size)[rng.permutation(size)]


@every_kind
@pytest.mark.parametrize("form", [np.array, sparse.csr_matrix, sparse.coo_array])
def test_any_form_of_matrix_is_solved(kind, form):
    dense, right = regular(30), np.arange(60.0).reshape(30, 2)
    with factor.factorize(form(dense), kind=kind) as f:
        assert np.allclose(f.solve(right), np.linalg.solve(dense, right))
        assert np.allclose(
            f.solve_transposed(list(right[:, 0])), np.linalg.solve(dense.T, right[:, 0])
        )
        assert not f.solve(np.zeros(30)).any()
        assert f.stats["kind"] == kind


@every_kind
def test_scale_does_not_matter(kind):
    rng = np.random.default_rng(1)
    down, across = 10.0 ** rng.integers(-9, 10, (2, 40))
    dense, x = regular(40), rng.normal(size=40)
    f = factor.factorize(down[:, None] * dense * across, kind=kind)
    assert np.allclose(f.solve(1e-40 * down * (dense @ x)) * across * 1e40, x)


@pytest.mark.slow
@every_kind
def test_many_ever_denser_replacements_on_disk(kind):
    rng, dense = np.random.default_rng(2), np.eye(50)
    with factor.factorize(dense, kind=kind, core="4M", factor_core="3k", record_size=5) as f:
        for step in range(300):
            position = step % 50
            dense[:, position] = rng.normal(size=50) * (rng.random(50) < step / 600)
            dense[position, position] = 9.0
            column = dense[:, position]
            f.replace_column(position, sparse.csc_array(column[:, None]) if step % 2 else column)
            assert np.allclose(dense @ f.solve(np.ones(50)), 1.0)
        assert f.stats["io"]["records"]["bytes_read"] > 0
        assert 12 * f.stats["peak_elements_in_core"] <= 3072


@every_kind
def test_a_singular_replacement_is_refused_and_changes_nothing(kind):
    dense = regular(20)
    f = factor.factorize(dense, kind=kind)
    for column in (dense[:, 4] - dense[:, 5], np.zeros(20)):
        with pytest.raises(factor.SingularError, match="column 2 stays"):
            f.replace_column(2, column)
        assert np.allclose(f.solve(dense[:, 2]), np.eye(20)[2])


@every_kind
@pytest.mark.parametrize(
    ("matrix", "cause"),
    [
        ([[1, 2], [2, 4]], "singular"),
        (np.zeros((3, 3)), "singular"),
        (np.ones((2, 3)), "must be square"),
        ([[1, np.nan], [0, 1]], "NaN"),
        (1j * np.eye(2), "real numbers"),
        ("B", "real numbers"),
    ],
)
def test_a_bad_matrix_is_refused_with_its_cause(kind, matrix, cause):
    with pytest.raises(disklp.Error, match=cause):
        factor.factorize(matrix, kind=kind)


def test_bad_calls_are_refused_with_their_cause():
    f = factor.factorize(np.eye(3))
    calls = {
        "3 real numbers": lambda: f.solve([1, 2]),
        "NaN": lambda: f.solve_transposed([1, 2, np.inf]),
        "position 3": lambda: f.replace_column(3, [1, 1, 1]),
        "needs 3 entries": lambda: f.replace_column(0, [1, 1]),
        "choose from cholesky": lambda: factor.factorize(np.eye(3), kind="auto"),
        "choose from minimum-degree": lambda: factor.factorize(np.eye(3), ordering="best"),
        "at least 1k": lambda: factor.factorize(np.eye(3), factor_core=100),
        "closed": lambda: (f.close(), f.solve([1, 2, 3])),
    }
    for cause, call in calls.items():
        with pytest.raises(disklp.Error, match=cause):
            call()


@every_kind
def test_the_budget_that_a_refusal_names_is_enough(kind):
    dense = regular(200, density=0.03)
    with pytest.raises(disklp.BudgetError, match="200 rows") as refusal:
        factor.factorize(dense, kind=kind, core="10k")
    f = factor.factorize(dense, kind=kind, core=refusal.value.needed)
    assert np.allclose(dense @ f.solve(np.ones(200)), 1.0)


def test_work_files_go_with_the_object(scratch):
    f = factor.factorize(regular(60), factor_core="1k")
    assert list(scratch.rglob("*.h5"))
    del f
    gc.collect()
    assert not list(scratch.iterdir())


@pytest.mark.parametrize("size", [7, 20])
def test_a_kept_record_file_holds_the_cholesky_factor(scratch, size):
    dense = np.random.default_rng(3).choice([-1.0, 1.0], (40, 40))  # which needs no scaling
    options = {"ordering": "natural", "factor_core": "1k", "keep_scratch": True}
    factor.factorize(dense, record_size=size, **options).close()
    (path,) = scratch.rglob("*.h5")
    with h5py.File(path) as file:
        records, first, length = (file[name][:] for name in ("records", "first_record", "length"))
    assert records.shape[1] == size
    assert length.sum() > 700
    wanted = abs(np.linalg.cholesky(dense @ dense.T))
    for j in np.flatnonzero(length):
        elements = records[first[j] : first[j + 1]].ravel()[: length[j]]
        assert np.allclose(abs(elements["value"]), wanted[elements["row"], j])


def convection_diffusion(side, wind):
    line = sparse.diags_array(
        [-1.0 - wind, 2.0, wind - 1.0], offsets=[-1, 0, 1], shape=(side, side)
    )
    return sparse.kronsum(line, line, "csc")


@pytest.mark.slow
@every_kind
@pytest.mark.parametrize("wind", [0.0, 0.9, 30.0])
def test_every_solve_is_refined_in_the_least_budget(kind, wind):
    matrix = convection_diffusion(40 if kind == "lu" else 24, wind)
    size = matrix.shape[0]
    right = np.random.default_rng(0).normal(size=(size, 4)) * [1.0, 1e-200, 1e200, 0.0]
    right[size // 2, 3] = 1.0
    with pytest.raises(disklp.BudgetError) as refusal:
        factor.factorize(matrix, kind=kind, core="1k")
    with factor.factorize(matrix, kind=kind, core=refusal.value.needed) as f:
        for operator, x in ((matrix, f.solve(right)), (matrix.T, f.solve_transposed(right))):
            terms = (abs(operator) @ abs(x) + abs(right)).max(axis=0)
            assert (abs(operator @ x - right).max(axis=0) <= 2e-15 * terms).all()
        assert f.stats["refinements"] > 0 or kind != "lu"


@every_kind
def test_growth_in_the_factors_never_gives_a_bad_answer(kind):
    rng = np.random.default_rng(0)
    for size in (30, 60, 120):
        dense = np.eye(size) - np.tri(size, k=-1)  # Wilkinson's, whose elements double in each step
        dense[:, -1] = 1.0
        right = rng.normal(size=size)
        with suppress(factor.SingularError):
            assert dense @ factor.factorize(dense, kind=kind).solve(right) == pytest.approx(
                right, abs=1e-9
            )


def test_a_residual_that_no_refinement_can_make_small_is_not_silent():
    rng = np.random.default_rng(0)
    left, right = np.linalg.qr(rng.normal(size=(2, 50, 50)))[0]
    f = factor.factorize(left * np.logspace(0, -12, 50) @ right, kind="lu")
    with pytest.warns(RuntimeWarning, match="nearly singular") as caught:
        f.solve(rng.random(50))
    assert caught[0].filename == __file__


@pytest.mark.slow
@every_kind
def test_the_memory_that_is_really_allocated_stays_within_the_least_budget(kind):
    line = sparse.diags_array([-1.0, 2.5, -1.0], offsets=[-1, 0, 1], shape=(30, 30))
    matrix, right = sparse.csc_array(sparse.kronsum(line, line)), np.ones(900)
    with pytest.raises(BudgetError) as refusal:
        factor.factorize(matrix, kind, core=1)
    core = refusal.value.needed

    def work():
        with factor.factorize(matrix, kind, core=core) as f:
            f.solve(right)
            assert f.stats["peak_elements_on_disk"] > 0

    copy = 12 * matrix.nnz  # of the caller's matrix, made before there is a budget
    assert core / 3 < traced_peak(work) <= core + copy + PYTHON_OBJECTS
