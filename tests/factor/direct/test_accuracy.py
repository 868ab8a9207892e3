"""Each solve is accurate or refused, and none is refused that SciPy's LU solves."""

from collections import Counter

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse import linalg

import disklp
import factor
from factor.direct import numeric
from factor.symmetric import sizing
from tests.factor.direct.matrices import (
    awkward,
    awkward_symmetric,
    backward_error,
    convection,
    helmholtz,
    stokes,
    with_hidden_zero_pivots,
)
from tests.marks import THOROUGH, batches
from tests.programs import read

pytestmark = pytest.mark.filterwarnings("ignore:the matrix is nearly singular")


def indefinite(matrix, *arguments, **options):
    return factor.ldl(matrix, *arguments, indefinite=True, **options)


def outcome(make, matrix, b):
    """The method that has solved both ways, or else why it is refused."""
    try:
        with make(matrix) as f:
            assert backward_error(matrix, f.solve(b), b) < 1e-12
            assert backward_error(matrix.T, f.solve(b, trans="T"), b) < 1e-12
            return f.stats["method"]
    except factor.SingularError as refusal:
        if not is_exactly_singular(matrix):
            with pytest.raises((RuntimeError, AssertionError)):
                assert backward_error(matrix, linalg.splu(matrix).solve(b), b) < 1e-12
        return str(refusal).split(":")[0]


def is_exactly_singular(matrix):
    """Modulo a large prime. SciPy solves some such matrices, through a pivot that is rounding."""
    prime = 2**31 - 1
    ratios = (each.as_integer_ratio() for each in matrix.toarray().ravel().tolist())
    rest = np.array([top * pow(bottom, -1, prime) % prime for top, bottom in ratios])
    rest = rest.reshape(matrix.shape)
    while len(rest) and (row := rest[rest[:, 0].argmax()].copy())[0]:
        rest[rest[:, 0].argmax()] = rest[0]
        multiples = rest[1:, :1] * pow(int(row[0]), -1, prime) % prime
        rest = (rest[1:, 1:] - multiples * row[1:]) % prime
    return len(rest) > 0


@pytest.mark.slow
@pytest.mark.parametrize(
    ("make", "family"), [(factor.splu, awkward), (indefinite, awkward_symmetric)]
)
@pytest.mark.parametrize("batch", batches(1, 4, 20))
def test_awkward_matrices_are_solved_or_truly_singular(make, family, batch):
    seen = Counter()
    for seed in range(100 * batch, 100 * (batch + 1)):
        matrix = family(seed)
        seen[outcome(make, matrix, np.random.default_rng(seed).normal(size=matrix.shape[0]))] += 1
    assert seen["direct"] > 30 and seen["correction"] > 3 and seen["threshold-lu"] < 5, seen


@pytest.mark.slow
def test_the_optimal_bases_of_netlib_are_solved(models):
    """Those that take long to find are tried only with $DISKLP_THOROUGH."""
    long = () if THOROUGH else ("qap12", "qap15", "dfl001", "pilot87")
    for path in sorted((models / "netlib").glob("*.mps*")):
        if path.name.startswith(long):
            continue
        basis, matrix = (
            disklp.solve(path, method="interior" if "qap" in path.name else "auto").basis,
            sparse.csc_array(read(path)["matrix"]),
        )
        slacks = sparse.eye_array(matrix.shape[0], format="csc")[:, basis.rows == 0]
        square = sparse.hstack([matrix[:, basis.columns == 0], slacks], "csc")
        b = np.random.default_rng(0).normal(size=square.shape[0])
        assert outcome(factor.splu, square, b) in ("direct", "correction"), path.name


@pytest.mark.slow
@pytest.mark.parametrize("make", [factor.splu, indefinite])
@pytest.mark.parametrize("way", ["fronts", "panels", "spilled", "direct"])
def test_every_way_of_storing_gives_one_answer_whatever_the_threads(make, way, monkeypatch):
    matrix = stokes(24)
    if make is factor.splu:
        matrix = sparse.csc_array(sparse.block_diag([matrix, convection(9, 3, 3.0)]))
    if way == "panels":
        monkeypatch.setattr(sizing, "_HIGHEST_FRONT", 12)
    options = {"core": "700k"} if way in ("spilled", "direct") else {}
    options |= {"core": "1200k", "direct_io": True} if way == "direct" else {}
    b, solutions = np.random.default_rng(0).normal(size=(matrix.shape[0], 5)), []
    for threads in (1, 3):
        with make(matrix, threads=threads, **options) as f:
            solutions.append((f.solve(b), f.solve(b[:, 0], "T"), f.slogdet()))
            assert bool(f.stats["peak_elements_on_disk"]) == bool(options)
            assert f.stats["method"] == "direct" and (way != "panels" or f._factor.plan.panels.top)
    x, y, determinant = solutions[0]
    assert max(backward_error(matrix, x, b), backward_error(matrix.T, y, b[:, 0])) < 1e-13
    assert all(np.array_equal(*pair) for pair in zip(*solutions, strict=True))
    assert determinant == pytest.approx(np.linalg.slogdet(matrix.toarray()), rel=1e-10)


@pytest.mark.parametrize("make", [factor.splu, indefinite])
@pytest.mark.parametrize("method", ["correction", "refinement", "threshold-lu"])
def test_each_remedy_for_small_pivots_reaches_the_accuracy(make, method, monkeypatch):
    matrix, b = with_hidden_zero_pivots(40), np.arange(160.0)
    if method != "correction":
        monkeypatch.setattr(numeric, "_MOST_CORRECTED", 2)
    if method == "threshold-lu":
        monkeypatch.setattr(numeric, "_STATIC", numeric.FreeRule(floor=1e-200))
    with make(matrix, permutation=np.arange(160)) as f:
        for trans, operator in (("N", matrix), ("T", matrix.T)):
            assert backward_error(operator, f.solve(b, trans), b) < 1e-13
        assert f.stats["method"] == method and f.stats["replaced_pivots"] > 30
        if method == "correction":
            assert f.slogdet() == pytest.approx(np.linalg.slogdet(matrix.toarray()))
        else:
            with pytest.raises(factor.SingularError, match="too far from the matrix"):
                f.slogdet()


def test_too_many_small_pivots_for_a_solve_are_still_corrected_for_the_inertia(monkeypatch):
    monkeypatch.setattr(numeric, "_LITTLE_WORK", 0)
    values = np.linalg.eigvalsh((matrix := with_hidden_zero_pivots(40)).toarray())
    with indefinite(matrix, permutation=np.arange(160)) as f:
        assert f.stats["method"] == "refinement"
        assert f.inertia == ((values > 0).sum(), (values < 0).sum(), 0)
        assert f.stats["method"] == "correction"


@pytest.mark.slow
@pytest.mark.parametrize("batch", batches(1, 2, 13))
def test_determinants_and_inertia_agree_with_lapack(batch):
    singular = compared = 0
    for seed in range(50 * batch, 50 * (batch + 1)):
        dense = (matrix := awkward_symmetric(seed, False, scaled=False)).toarray()
        values = np.linalg.eigvalsh(dense)
        counts = (values > 1e-12).sum(), (values < -1e-12).sum(), (abs(values) <= 1e-12).sum()
        scales = sparse.diags_array(
            2.0 ** np.random.default_rng(seed).integers(-20, 20, len(dense))
        )
        with indefinite(matrix) as f, indefinite(scales @ matrix @ scales) as scaled:
            assert f.inertia == scaled.inertia == counts, seed
            singular += counts[2] > 0
            if not counts[2]:
                assert f.slogdet() == pytest.approx(np.linalg.slogdet(dense), abs=1e-8), seed
        dense, exponent = balanced((matrix := awkward(seed, False)).toarray())
        if np.linalg.cond(dense) < 1e9:
            with factor.splu(matrix) as f:
                found = np.add(f.slogdet(), (0, exponent * np.log(2)))
            assert found == pytest.approx(tuple(np.linalg.slogdet(dense)), abs=1e-7), seed
            compared += 1
    assert compared > 35 and (singular or batch)


def balanced(dense):
    """Without the family's scales, which LAPACK would suffer from; and the exponents' sum."""
    logs = np.ma.log2(abs(dense))
    down = across = np.zeros(len(dense))
    for _ in range(30):
        down = -(logs + across).mean(axis=1).filled(0.0).round()
        across = -(logs + down[:, None]).mean(axis=0).filled(0.0).round()
    return dense * np.exp2(down)[:, None] * np.exp2(across), down.sum() + across.sum()


@pytest.mark.parametrize(
    ("matrix", "cause"),
    [
        ([[1, 2], [2, 4]], "numerically singular: (row|column) 1 depends"),
        ([[1, 2, 3], [4, 5, 6], [7, 8, 9]], "numerically singular"),
        (np.ones((40, 40)), "numerically singular"),
        ([[0.3, 0.7, 0.1], [0.9, 0.2, 0.4], [0.3, 0.7, 0.1]], "numerically singular: .* 2 depends"),
        ([[1, 0], [1, 0]], "structurally singular.*column 1"),
        ([[1, 1, 1], [1, 0, 0], [1, 0, 0]], "structurally singular"),
        ([[0]], "structurally singular"),
    ],
)
def test_a_singular_matrix_is_refused_by_its_kind(matrix, cause):
    with pytest.raises(factor.SingularError, match=cause):
        factor.splu(matrix)


def test_a_singular_symmetric_matrix_has_an_inertia_but_no_solves():
    path = sparse.diags_array([1.0, -1.0], offsets=[0, 1], shape=(29, 30))
    graph = sparse.block_diag([path.T @ path, -path.T @ path])
    for matrix, inertia, cause in (
        (graph, (29, 29, 2), "numerically"),
        (sparse.block_array([[None, path], [path.T, None]]), (29, 29, 1), "structurally"),
    ):
        with indefinite(matrix) as f:
            assert f.inertia == inertia and f.slogdet() == (0, -np.inf)
            with pytest.raises(factor.SingularError, match=f"{cause} singular"):
                f.solve(np.ones(f.shape[0]))


@pytest.mark.filterwarnings("error")
def test_a_solution_that_only_rounding_makes_finite_comes_with_a_warning():
    rows = np.random.default_rng(0).normal(size=(2, 3))
    with factor.splu(np.vstack([rows, [0.1, 0.7] @ rows])) as f:
        with pytest.warns(RuntimeWarning, match="nearly singular") as seen:
            f.solve(np.ones(3))
    assert seen[0].filename == __file__


@pytest.mark.parametrize("scale", [1e-300, 1e300])
def test_the_ends_of_the_range_of_doubles_do_no_harm(scale):
    matrix, b = helmholtz(8), np.arange(64.0)
    for make in (factor.splu, indefinite):
        with make(scale * matrix) as f:
            assert backward_error(matrix, f.solve(scale * b), b) < 1e-13


def test_a_long_chain_whose_matching_would_overflow_its_scales_is_solved():
    size = 5000
    matrix = sparse.diags_array([0.01, 1.0, 0.02], offsets=[0, 1, 2], shape=(size, size)).tolil()
    matrix[-1, 0] = 1.0
    with factor.splu(matrix) as f:
        assert backward_error(matrix.tocsc(), f.solve(np.ones(size)), np.ones(size)) < 1e-13
