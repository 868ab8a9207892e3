"""What users of CHOLMOD and MUMPS expect beside a solve."""

import logging
import signal

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse import linalg

import disklp
import factor
from factor.direct import numeric
from tests.factor.direct.matrices import backward_error, convection, helmholtz, laplacian, stokes
from tests.memory import traced

KINDS = {
    "definite": (factor.ldl, {}, laplacian(30)),
    "indefinite": (factor.ldl, {"indefinite": True}, stokes(18)),
    "lu": (factor.splu, {}, sparse.csc_array(convection(30)[np.roll(np.arange(900), 7)])),
}
each_kind = pytest.mark.parametrize(("make", "options", "matrix"), KINDS.values(), ids=KINDS)


def assert_solves(f, matrix):
    b = np.random.default_rng(0).normal(size=matrix.shape[0])
    assert backward_error(matrix, f.solve(b), b) < 1e-13


@each_kind
def test_refactor_takes_other_values_and_refuses_another_pattern(make, options, matrix):
    scales = sparse.diags_array(10.0 ** np.linspace(-9, 9, matrix.shape[0]))
    with make(matrix, **options) as f:
        before = f.slogdet()[1]
        f.refactor(other := 3 * scales @ matrix @ scales)
        assert_solves(f, other)
        assert f.slogdet()[1] == pytest.approx(before + matrix.shape[0] * np.log(3))
        wider = other.tolil()
        wider[5, 700] = wider[700, 5] = 1e-3
        for wrong, cause in ((wider, r"\((5, 700|700, 5)\), outside"), (np.eye(3), "has 3 rows")):
            with pytest.raises(disklp.InputError, match=cause):
                f.refactor(wrong)
        assert_solves(f, other)


def test_a_singular_refactorization_can_be_followed_by_another():
    with factor.splu([[2, 1], [1, 1]]) as f:
        with pytest.raises(factor.SingularError):
            f.refactor([[1, 1], [1, 1]])
        with pytest.raises(disklp.InputError, match="last factorization failed"):
            f.solve([1, 1])
        f.refactor([[0, 2], [4, 0]])
        assert f.solve([2, 2]) == pytest.approx([0.5, 1])


@pytest.mark.parametrize("kind", ["definite", "indefinite"])
@pytest.mark.parametrize("triangle", ["lower", "upper"])
def test_one_triangle_is_read_alone(kind, triangle):
    _, options, matrix = KINDS[kind]
    own, other = (sparse.tril(matrix), sparse.triu(matrix, 1))
    given = (own + 7 * other) if triangle == "lower" else (own + 7 * other).T
    with factor.ldl(given.tocsr(), triangle=triangle, **options) as f:
        assert_solves(f, matrix)
        f.refactor(2 * given)
        assert_solves(f, 2 * matrix)
    with pytest.raises(disklp.InputError, match="not symmetric.*triangle="):
        factor.ldl(own, **options)


@pytest.mark.parametrize("make", [factor.ldl, factor.splu])
def test_the_callers_permutation_is_the_order(make):
    arrow, order = sparse.eye_array(50).tolil() * 100, np.roll(np.arange(50), -8)
    arrow[7, :] = arrow[:, 7] = 1.0
    planes = 1 + (make is factor.splu)
    for permutation, elements in ((order, 49), (order[::-1], 49 * 25)):
        with make(arrow, permutation=permutation) as f:
            assert (f.elements, f.stats["ordering"]) == (planes * elements, "given")
            assert_solves(f, arrow.tocsc())


def test_half_solves_are_those_of_a_cholesky_factor():
    matrix = laplacian(12) + sparse.diags_array(np.arange(144.0))
    with factor.ldl(matrix) as f:
        inverse = f.half_solve(np.eye(144))
        assert inverse @ matrix @ inverse.T == pytest.approx(np.eye(144), abs=1e-12)
        assert f.half_solve(np.eye(144), trans="T") == pytest.approx(inverse.T, abs=1e-14)
        assert f.half_solve(np.arange(144)).shape == (144,) and f.inertia == (144, 0, 0)
    with factor.ldl(matrix, indefinite=True) as f, pytest.raises(disklp.InputError, match="only"):
        f.half_solve(np.ones(144))


def test_a_quasi_definite_factor_has_its_inertia_and_determinant():
    matrix = sparse.block_array([[-laplacian(5), np.eye(25)], [np.eye(25), laplacian(5)]])
    with factor.ldl(matrix, signs=np.repeat([-1, 1], 25)) as f:
        assert f.inertia == (25, 25, 0)
        assert f.slogdet() == pytest.approx(np.linalg.slogdet(matrix.toarray()))


def test_it_serves_scipy_as_an_operator():
    matrix, shift = laplacian(20), 1.234
    with factor.ldl(matrix - shift * sparse.eye_array(400), indefinite=True) as f:
        found = linalg.eigsh(matrix, 4, sigma=shift, OPinv=linalg.aslinearoperator(f))[0]
        values = np.linalg.eigvalsh(matrix.toarray())
        assert f.inertia[1] == (values < shift).sum()
    assert np.sort(found) == pytest.approx(np.sort(values[abs(values - shift).argsort()[:4]]))
    near, b = convection(20, 2, 0.41), np.ones(400)
    with factor.splu(matrix := convection(20)) as f:
        x, failed = linalg.gmres(near, b, M=f, rtol=1e-12, restart=12, maxiter=2)
        assert not failed and backward_error(near, x, b) < 1e-12
        operator = linalg.aslinearoperator(f)
        assert operator.T @ (matrix.T @ np.eye(400, 3)) == pytest.approx(np.eye(400, 3))


@each_kind
@pytest.mark.parametrize("as_file", [False, True])
def test_the_analysis_foretells_the_size_and_a_budget_that_does(
    make, options, matrix, as_file, tmp_path
):
    sparse.save_npz(path := tmp_path / "matrix.npz", matrix)
    given = path if as_file else matrix
    found = factor.analyze(given)
    with make(given, **options) as f:
        assert (found.elements, found.multiply_adds) == (f.elements, f.stats["multiply_adds"])
        assert (found.kind, found.ordering) == (f.stats["kind"], f.stats["ordering"])
    with make(given, found.least_core, **options) as f:
        assert_solves(f, matrix)
        f.refactor(given)
        assert 0 < 8 * f.stats["peak_elements_on_disk"] <= found.disk_bytes
    with pytest.raises(disklp.BudgetError, match="at least"):
        make(given, found.least_core // 2, **options)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("make", "options", "matrix"),
    [
        (factor.splu, {}, convection(18, 3)),
        (factor.splu, {}, stokes(60)),
        (factor.ldl, {"indefinite": True}, stokes(60)),
    ],
)
def test_a_file_is_factored_within_the_budget(make, options, matrix, tmp_path):
    sparse.save_npz(path := tmp_path / "matrix.npz", matrix)
    core, b = 3 << 19, np.ones(matrix.shape[0])
    make(path, core, **options).close()
    with traced() as memory, make(path, core, **options) as f:
        x = f.solve(b)
        assert 8 * f.stats["peak_elements_on_disk"] > 2 * core
    assert memory.peak < core + (400 << 10) and backward_error(matrix, x, b) < 1e-13


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: factor.splu(np.ones((2, 3))), "2 by 3: it must be square"),
        (lambda: factor.splu(np.zeros((0, 0))), "not empty"),
        (lambda: factor.splu([[1, np.nan], [0, 1]]), "must be finite"),
        (lambda: factor.splu(np.eye(2) * 1j), "real numbers"),
        (lambda: factor.splu(None), "real numbers"),
        (lambda: factor.splu("missing.mtx"), "cannot read missing.mtx"),
        (lambda: factor.splu(np.eye(2), permutation=[0, 0]), "from 0 to 1 once"),
        (lambda: factor.splu(np.eye(2), permutation=[0.0, 1.0]), "from 0 to 1 once"),
        (lambda: factor.splu(np.eye(2), ordering="colamd"), "not one of auto"),
        (lambda: factor.splu(np.eye(2), threads=0), "threads=0"),
        (lambda: factor.splu(np.eye(2)).solve([1, 1], "X"), "give 'N', 'T' or 'H'"),
        (lambda: factor.splu(np.eye(2)).solve([1, 1, 1]), "must be 2 real numbers"),
        (lambda: factor.splu(np.eye(2)).save(None), "give the name of a file"),
        (lambda: factor.ldl(np.eye(2), signs=[1, 1], indefinite=True), "drop one"),
        (lambda: factor.ldl(np.eye(2), triangle="L"), "'lower' or 'upper'"),
        (lambda: factor.ldl(helmholtz(12)), "not positive definite.*indefinite=True"),
        (lambda: factor.analyze(np.eye(2), kind="qr"), "'auto', 'lu' or 'ldl'"),
    ],
)
def test_bad_input_is_named(call, cause):
    with pytest.raises(factor.Error, match=cause):
        call()


@pytest.mark.parametrize("form", ["csc", "csr", "coo", "lil", "dia", "bsr", "dense"])
def test_each_form_of_matrix_is_taken_and_left_as_it_was(form):
    matrix = (10 * convection(6)).astype(np.int64)
    given = matrix.toarray() if form == "dense" else matrix.asformat(form, copy=True)
    with factor.splu(given) as f:
        assert_solves(f, matrix)
        assert f.solve(np.ones((36, 0))).shape == (36, 0) and not f.solve(np.zeros(36, int)).any()
    assert not (given != matrix).sum()


def test_progress_is_logged_and_ctrl_c_leaves_no_files(caplog, monkeypatch, scratch):
    monkeypatch.setattr(numeric, "_LOG_SECONDS", -1.0)

    class Interrupting(logging.Handler):
        def emit(self, record):
            if "factorizing: 5" in record.getMessage():
                signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(logging.getLogger("disklp"), "handlers", [Interrupting()])
    with caplog.at_level(logging.INFO, "disklp"), pytest.raises(KeyboardInterrupt):
        factor.splu(convection(80), "1M", threads=1)
    assert "6,400 rows" in caplog.messages[0] and "on disk" in caplog.messages[1]
    assert not list(scratch.rglob("*.h5"))
