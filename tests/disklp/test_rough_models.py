"""Models as people write them: big-M rows, huge bounds, penalties and rounding residue."""

import csv
import runpy
from pathlib import Path

import numpy as np
import pytest
from scipy import sparse

import disklp
from disklp.cli.main import main
from disklp.generated.matrix_model import MatrixModel
from disklp.pipeline.extended_precision import ExtendedPrecision
from tests.disklp.awkward import INF, program
from tests.disklp.tall_models import taken_as, verifies
from tests.programs import least_core, planted, read, write
from tests.rough import KINDS, WAYS, judged, rough

REPORTED = Path(__file__).parent.parent / "reported"
with open(REPORTED / "expected.csv", newline="") as file:
    EXPECTED = {row["file"]: row for row in csv.DictReader(file)}
FILES = [name for name in EXPECTED if not name.endswith(".py")]


@pytest.fixture
def log(caplog):
    caplog.set_level("INFO", "disklp")
    return caplog


@pytest.fixture
def in_doubles(monkeypatch):
    """As for a model that is too large for extended precision."""
    monkeypatch.setattr(ExtendedPrecision, "solve", lambda *given: None)


def near(objective):
    return pytest.approx(objective, rel=1e-6, abs=1e-6)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("name", FILES)
def test_a_reported_model_is_right_by_every_method(name):
    expected = EXPECTED[name]
    objective = near(float(expected["objective"])) if expected["objective"] else None
    for way in WAYS:
        result = disklp.solve(REPORTED / name, iteration_limit=20_000, **way)
        assert (result.status, result.objective) == (expected["status"], objective), way


@pytest.mark.parametrize("name", FILES)
def test_its_solution_with_its_own_options_verifies(tmp_path, name):
    model, solution, expected = str(REPORTED / name), str(tmp_path / "x.csv"), EXPECTED[name]
    code = main(["solve", model, "--solution", solution, *expected["options"].split()])
    assert code == {"optimal": 0, "infeasible": 3}[expected["status"]]
    assert verifies(model, solution)


def test_the_reported_script_is_infeasible(capsys):
    pytest.importorskip("linopy")
    runpy.run_path(str(REPORTED / "linopy-dark-hour.py"))
    assert capsys.readouterr().out.split()[-2] == "infeasible"


def test_the_reported_forgery_does_not_verify():
    assert not verifies(REPORTED / "twin-rows.lp", REPORTED / "twin-rows-not-optimal.csv")


@pytest.mark.parametrize("first", [0, pytest.param(10_000, marks=pytest.mark.slow)])
@pytest.mark.parametrize("kind", range(len(KINDS)), ids=[kind.__name__ for kind in KINDS])
def test_seeded_programs_get_their_exact_answers(kind, first):
    for turn in range(first, first + (70 if first else 14)):
        seed = turn * len(KINDS) + kind
        _, given, *truth = rough(seed)
        way = WAYS[seed % len(WAYS)]
        result = disklp.solve(MatrixModel(**given), iteration_limit=100_000, **way)
        assert judged(given, *truth, result.status, result.objective) == "right", seed


@pytest.mark.parametrize("kind", range(len(KINDS)), ids=[kind.__name__ for kind in KINDS])
def test_they_do_as_tall_models_too(kind):
    for seed in range(kind, 4 * len(KINDS), len(KINDS)):
        _, given, *truth = rough(seed)
        with taken_as(tall=True):
            result = disklp.solve(MatrixModel(**given), iteration_limit=100_000)
        assert judged(given, *truth, result.status, result.objective) == "right", seed


def test_a_slight_violation_beside_a_penalty_is_not_taken_for_a_gain():
    _, given, _, optimum = rough(18934)
    result = disklp.solve(MatrixModel(**given), method="interior", crossover=False)
    assert result.objective == near(optimum)


def bell_transport(points, width, dtype):
    """Between two bell curves on a line. At squared distance, the optimum keeps their order."""
    at = np.arange(points)
    sides = np.exp(-0.5 * ((at / points - [[0.2], [0.6]]) / [[width], [1.5 * width]]) ** 2)
    sides = sides.astype(dtype)
    sides = (sides / sides.sum(axis=1, keepdims=True)).astype(float)
    totals = sides.cumsum(axis=1)
    cuts = np.unique(np.r_[0.0, totals.ravel()].clip(max=totals[:, -1].min()))
    source, sink = (np.searchsorted(total, cuts[1:]) for total in totals)
    one, ones = sparse.eye_array(points), np.ones((1, points))
    given = {
        "cost": (np.subtract.outer(at, at) ** 2.0).ravel(),
        "matrix": sparse.vstack([sparse.kron(one, ones), sparse.kron(ones, one)]),
        "row_lower": sides.ravel(),
        "row_upper": sides.ravel(),
    }
    return given, np.diff(cuts) @ (source - sink) ** 2


@pytest.mark.slow
@pytest.mark.parametrize("dtype", [np.float64, np.float32])
@pytest.mark.parametrize("width", [0.03, 0.1, 0.3])
def test_transport_between_bell_curves_needs_only_doubles(tmp_path, in_doubles, width, dtype):
    given, optimum = bell_transport(60, width, dtype)
    path = write(tmp_path / "model.h5", **given)
    for way in ({}, {"method": "primal"}, {"method": "interior"}, {"core": least_core(path)}):
        result = disklp.solve(path, **way)
        assert (result.status, result.objective) == ("optimal", near(optimum))
    assert result.stats["pricing"]["passes"] > 0


@pytest.mark.parametrize("tall", [False, True])
@pytest.mark.parametrize("way", WAYS[:5], ids=str)
def test_a_model_that_is_met_within_the_tolerance_is_optimal_with_a_notice(
    in_doubles, log, way, tall
):
    def solved(demand):
        given = program([1, 2], [[1, 1], [1, 0], [0, 1]], [demand, 0, 0], [INF, 0.25, 0.75])
        with taken_as(tall):
            return disklp.solve(MatrixModel(**given), **way)

    assert solved(1).objective == 1.75 and solved(1 + 1e-4).status == "infeasible"
    assert "within the primal tolerance" not in log.text
    assert solved(1 + 5e-7).objective == near(1.75)
    assert "within the primal tolerance" in log.text


def test_bounds_that_cross_by_rounding_meet(in_doubles):
    given = program([1, 1], [[1, 1]], 1, lower=[0.1 + 0.2, 0], upper=[0.3, INF])
    assert disklp.solve(MatrixModel(**given)).objective == near(1)


def with_bounds_of(given, huge):
    names = ("lower", "upper", "row_lower", "row_upper")
    return given | {name: np.clip(given[name], -huge, huge) for name in names}


@pytest.mark.slow
@pytest.mark.parametrize("huge", [1e10, 1e12, 1e15, 1e18])
def test_huge_bounds_that_stand_for_none_need_only_doubles(tmp_path, in_doubles, huge):
    given, optimum = planted(5, 20, 1500, density=0.2)
    path = write(tmp_path / "model.h5", **with_bounds_of(given, huge))
    for way in (*WAYS, {"core": least_core(path)}):
        assert disklp.solve(path, **way).objective == near(optimum)


@pytest.mark.parametrize("tall", [False, True])
def test_huge_bounds_that_bind_are_kept(in_doubles, log, tall):
    given = program([-1, -1], [[1, -1]], 0, upper=[1e15, INF])
    with taken_as(tall):
        assert disklp.solve(MatrixModel(**given)).objective == -2e15
    assert "solving again, with all bounds as given" in log.text


def test_a_coefficient_that_is_residue_forces_nothing(in_doubles):
    given = program([-1], [[1], [np.sin(np.pi)]], row_upper=[5, 0])
    assert {round(disklp.solve(MatrixModel(**given), **way).objective, 6) for way in WAYS} == {-5}


def test_a_row_in_tiny_units_is_no_residue(in_doubles):
    given = program([-1, -1], [[1, 2], [1e-12, 1e-12]], row_upper=[500, 1e-10])
    for way in WAYS:
        assert disklp.solve(MatrixModel(**given), **way).objective == near(-100)


def test_residue_that_binds_is_kept_after_all():
    given = program([-1, 0], [[1, -1], [1e-15, 0]], row_upper=[0, 1])
    assert disklp.solve(MatrixModel(**given)).objective == near(-1e15)


@pytest.mark.parametrize("name", ["cycle", "greenbea", "kb2", "perold"])
def test_idle_penalties_on_every_row_need_only_doubles(models, reference, in_doubles, name):
    given = read(models / "netlib" / f"{name}.mps.gz")
    rows = given["matrix"].shape[0]
    one = sparse.eye_array(rows)
    given["matrix"] = sparse.hstack([given["matrix"], one, -one])
    for key, value in (("cost", 1e12), ("lower", 0.0), ("upper", INF)):
        given[key] = np.r_[given[key], np.full(2 * rows, value)]
    result = disklp.solve(MatrixModel(**given))
    optimum = float(reference[f"netlib/{name}.mps.gz"]["objective"])
    assert (result.status, result.objective) == ("optimal", near(optimum))


@pytest.mark.parametrize("way", WAYS, ids=str)
def test_a_slight_contradiction_that_huge_duals_magnify_stays_infeasible(models, log, way):
    assert disklp.solve(models / "infeasible" / "cplex2.mps.gz", **way).status == "infeasible"
    assert "within the primal tolerance" not in log.text
